"""The process as the terminal sees it: signals that stop it, and text that any console can show."""

import codecs
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_STOPPING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_SIGNS = {"−": "-", "≥": ">=", "≤": "<=", "·": "*", "×": "x", "°": " deg", "→": "->"}


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.status = 128 + number


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Each acts as Ctrl-C does, even where a library turns that into an error of its own.

    A signal that is ignored, as under nohup, stays so.
    """
    received: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        raise Stopped(number)

    usual = (
        (signal.SIG_DFL, signal.default_int_handler) if threading.current_thread() is threading.main_thread() else ()
    )
    earlier = {number: signal.signal(number, stop) for number in _STOPPING if signal.getsignal(number) in usual}
    try:
        yield
    except BaseException:
        if not received:
            raise
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    if received:
        raise Stopped(received[0])


def spell_what_cannot_be_shown() -> None:
    """Redirected output on Windows is cp1252, which has no λ."""
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    name, plain = unicodedata.name(letter, ""), unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    greek = name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else ""
    return _SIGNS.get(letter) or greek or plain or letter.encode("ascii", "backslashreplace").decode(), error.start + 1

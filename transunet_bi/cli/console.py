"""The process as the terminal sees it: signals that stop it, and text that any console can show."""

import codecs
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
"""The signals that end a command. No platform has all four."""

_SIGNS_IN_ASCII = {"−": "-", "≥": ">=", "≤": "<=", "·": "*", "×": "x", "°": " deg", "→": "->"}
"""How to spell the signs in our messages on a console that lacks them."""


class Stopped(KeyboardInterrupt):
    """A signal ended the command. `status` is the exit status that a shell expects: 128 plus the signal's number."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.status = 128 + number


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Within this, each stopping signal raises `Stopped`, even where a library turns that into an error of its own."""
    received: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        raise Stopped(number)

    earlier_handlers = {number: signal.signal(number, stop) for number in _signals_to_handle()}
    try:
        yield
    except BaseException:
        if not received:
            raise
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
    if received:
        raise Stopped(received[0])


def _signals_to_handle() -> list[int]:
    """The stopping signals that still have their default handler. One that is ignored, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return []  # Python lets no other thread set a handler
    numbers = [getattr(signal, name) for name in _STOPPING_SIGNALS if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)]


def spell_what_cannot_be_shown() -> None:
    """Make the output streams spell out what they cannot encode. Redirected output on Windows has no λ."""
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler: the replacement of one character, and the position from which to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _in_ascii(error.object[error.start]), error.start + 1


def _in_ascii(character: str) -> str:
    """A sign's spelling, a Greek letter's name, a letter without its accent, or else an escape code."""
    if character in _SIGNS_IN_ASCII:
        return _SIGNS_IN_ASCII[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower().replace("lamda", "lambda")  # Unicode spells it without the b
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return unaccented or character.encode("ascii", "backslashreplace").decode()

"""An output folder. Work happens in a subfolder, and moves into place only when all of it is done."""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_bytes

FORMAT_VERSION = 3
"""Raised whenever a change of method makes earlier blocks or checkpoints unfit to carry on from."""
METRICS, REPORT, CONFIG = "metrics.json", "report.html", "config.yaml"
MAPS, WELLS = "maps", "wells"
SWEET_SPOTS = "sweet_spots.csv"
PARTIAL = ".partial"
"""Ends the name of a staged file that must not be mistaken for the result."""
_HASHED_BYTES = 2**22


class OutputFolder:
    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path, self.overwrite = path, overwrite
        self.names = [CONFIG, REPORT, METRICS]
        self.work = path / "unfinished"
        self.staged, self.progress = self.work / "files", self.work / "progress"
        self._state, self._complete = self.work / "state.json", self.work / "complete"
        if path.exists() and not path.is_dir():
            raise InputError(path, "is a file. Give `out=` a folder.")
        if self._complete.exists():  # an earlier run was stopped while it moved its files into place
            with self._locked():
                self._publish()
        self._refuse_finished()

    @contextmanager
    def open(self, names: Sequence[str], settings: object, inputs: Sequence[Path]) -> Iterator[None]:
        """Take up earlier work on the same settings and inputs. On a clean exit, publish the staged files.

        `names` are what the command writes besides its report, metrics and configuration, the main result last.
        """
        self.names = [CONFIG, REPORT, METRICS, *names]
        self._refuse_finished()
        self._refuse_inputs(inputs)
        state = {"format_version": FORMAT_VERSION, "settings": settings, "inputs": _digest(inputs), "names": self.names}
        with self._locked():
            self._refuse_finished()
            self._start(state)
            yield
            self._complete.write_text(json.dumps(self._earlier_files()), encoding="utf-8")
            self._publish()

    def _refuse_finished(self) -> None:
        existing = [name for name in self.names if (self.path / name).exists()]
        if existing and not self.overwrite:
            raise InputError(
                self.path, f"already holds {existing[-1]}. Choose another `out=`, or add `overwrite=true`."
            )

    def _refuse_inputs(self, inputs: Sequence[Path]) -> None:
        replaced = [(self.path / name).resolve() for name in (*self.names, *self._earlier_files(), self.work.name)]
        for path in inputs:
            if any(path.resolve().is_relative_to(target) for target in replaced):
                raise InputError(
                    path, f"is an input, and writing to {self.path} would replace it. Choose another `out=`."
                )
        for name in set(self.names) - set(self._earlier_files()):
            if (self.path / name).is_dir():
                raise InputError(self.path / name, "is in the way, and no earlier result. Move it, or change `out=`.")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        if self.work.exists() and {entry.name for entry in self.work.iterdir()} - {"lock"} and not self._state.exists():
            raise InputError(self.work, "is in the way of this command's work. Move it, or choose another `out=`.")
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            with FileLock(self.work / "lock", timeout=0):
                yield
        except Timeout:
            raise InputError(self.path, "another run is writing here. Wait for it, or choose another `out=`.") from None
        finally:
            if not self._state.exists():
                shutil.rmtree(self.work, ignore_errors=True)

    def _start(self, state: dict[str, object]) -> None:
        stored = _read_json(self._state)
        if not _agrees(stored, json.loads(json.dumps(state))):
            if stored.get("format_version") in range(1, FORMAT_VERSION) and _same_job(stored, state):
                cause = "its unfinished work is from an earlier release, whose methods differ"
                print(f"{self.path}: {cause}, so it is done again.", file=sys.stderr)
            elif any(self.progress.glob("*")) and not self.overwrite:
                remedy = "Run that command again to finish it, or add `overwrite=true` to discard it."
                raise InputError(self.path, f"holds unfinished work with other inputs or settings. {remedy}")
            self._clear()
            self._state.write_text(json.dumps(state), encoding="utf-8")
        self.staged.mkdir(exist_ok=True)
        self.progress.mkdir(exist_ok=True)

    def _earlier_files(self) -> list[str]:
        """What the result that is already here consists of."""
        listed = _read_json(self.path / METRICS).get("files")
        present = {entry.name for entry in self.path.glob("*")}
        return [name for name in listed if str(name) in present] if isinstance(listed, list) else []

    def _publish(self) -> None:
        """Safe to repeat. The earlier result goes first, so that no moment shows a mixture of the two."""
        names = _read_json(self._state)["names"]
        sources = {name: [*self.staged.glob(name), *self.staged.glob(name + PARTIAL)] for name in names}
        waiting = [name for name in names if sources[name]]
        moved = set(names) - set(waiting)
        for name in reversed([*json.loads(self._complete.read_text(encoding="utf-8") or "[]"), *waiting]):
            if name not in moved:
                _remove(self.path / name)
        for name in waiting:
            sources[name][0].replace(self.path / name)
        self._complete.unlink()
        self._clear()
        self._state.unlink()

    def _clear(self) -> None:
        _remove(self.progress)
        _remove(self.staged)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _read_json(path: Path) -> dict:
    with suppress(OSError, ValueError):
        values = json.loads(path.read_text(encoding="utf-8"))
        return values if isinstance(values, dict) else {}
    return {}


def _same_job(stored: dict, now: dict) -> bool:
    """Settings are not compared, since their defaults change with the methods."""
    return stored.get("inputs") == now["inputs"] and stored.get("names", [])[-1:] == now["names"][-1:]


def _agrees(stored: object, now: object) -> bool:
    """A setting that is newer than the stored work does not count against it."""
    if isinstance(stored, dict) and isinstance(now, dict) and stored:
        return all(key in now and _agrees(value, now[key]) for key, value in stored.items())
    return stored == now


def _digest(inputs: Sequence[Path]) -> str:
    """Small files count by their content, and large ones by their start, size and time of change."""
    digest = hashlib.sha256()
    for path in inputs:
        digest.update(read_bytes(path, _HASHED_BYTES))
        status = path.stat()
        digest.update(f"{status.st_size} {status.st_mtime_ns if status.st_size > _HASHED_BYTES else ''}".encode())
    return digest.hexdigest()

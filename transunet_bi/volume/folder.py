"""An output folder. Work happens in a subfolder, and moves into place only when all of it is done."""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_bytes
from transunet_bi.formats.whole_file import PARTIAL, write_whole

FORMAT_VERSION = 3
"""Of unfinished work. It rises whenever a change of method makes earlier blocks or checkpoints unfit to carry on."""
METRICS = "metrics.json"
REPORT = "report.html"
CONFIG = "config.yaml"
FIGURES = "report_figures"
MAPS = "maps"
WELLS = "wells"
SWEET_SPOTS = "sweet_spots.csv"
_HASHED_BYTES = 2**22
"""How much of the start of an input file is read to recognise it."""


class OutputFolder:
    """The `out` folder of a command. Until the command ends, all that it writes is in `unfinished/`:

    | Entry | Holds |
    |---|---|
    | `files/` | The staged result. A name that could be mistaken for a finished volume ends in `.partial` |
    | `progress/` | Checkpoints, the journal of blocks and scratch files, to carry on from |
    | `state.json` | The settings and a digest of the inputs, by which the same job is recognised |
    | `complete` | Exists once all is staged, and lists the files of the result that is to be replaced |
    | `lock` | Keeps a second run out |

    Making one refuses a folder that holds a finished result, unless `overwrite` is true.
    """

    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path = path
        self.overwrite = overwrite
        self.names = [CONFIG, REPORT, METRICS]
        self.work = path / "unfinished"
        self.staged = self.work / "files"
        self.progress = self.work / "progress"
        self._state = self.work / "state.json"
        self._complete = self.work / "complete"
        self._lock = self.work / "lock"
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
        self._refuse_to_replace(inputs)
        state = {"format_version": FORMAT_VERSION, "settings": settings, "inputs": _digest(inputs), "names": self.names}
        with self._locked():
            self._refuse_finished()
            self._start(state)
            yield
            _write_json(self._complete, self._earlier_files())
            self._publish()

    def _refuse_finished(self) -> None:
        existing = [name for name in self.names if (self.path / name).exists()]
        if existing and not self.overwrite:
            remedy = "Choose another `out=`, or add `overwrite=true`."
            raise InputError(self.path, f"already holds {existing[-1]}. {remedy}")

    def _refuse_to_replace(self, inputs: Sequence[Path]) -> None:
        """Neither an input nor a folder of the user's own is ever replaced, even with `overwrite`."""
        earlier = self._earlier_files()
        replaced = [(self.path / name).resolve() for name in (*self.names, *earlier, self.work.name)]
        for path in inputs:
            if any(path.resolve().is_relative_to(target) for target in replaced):
                problem = f"is an input, and writing to {self.path} would replace it."
                raise InputError(path, f"{problem} Choose another `out=`.")
        for name in set(self.names) - set(earlier):
            if (self.path / name).is_dir():
                raise InputError(self.path / name, "is in the way, and no earlier result. Move it, or change `out=`.")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Hold the work folder alone. It is removed afterwards, unless it has work to carry on from."""
        if self.work.exists() and not self._state.exists():
            entries = {entry.name for entry in self.work.iterdir()}
            if entries - {self._lock.name, self._state.name + PARTIAL}:
                raise InputError(self.work, "is in the way of this command's work. Move it, or choose another `out=`.")
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            with FileLock(self._lock, timeout=0):
                yield
        except Timeout:
            raise InputError(self.path, "another run is writing here. Wait for it, or choose another `out=`.") from None
        finally:
            if not self._state.exists():
                shutil.rmtree(self.work, ignore_errors=True)

    def _start(self, state: dict[str, object]) -> None:
        """Keep the unfinished work if it is of this job. Otherwise discard it, where the user loses nothing unasked."""
        stored = _read_object(self._state)
        as_it_would_be_stored = json.loads(json.dumps(state))
        if not _agrees(stored, as_it_would_be_stored):
            if stored.get("format_version") in range(1, FORMAT_VERSION) and _same_job(stored, state):
                cause = "its unfinished work is from an earlier release, whose methods differ"
                print(f"{self.path}: {cause}, so it is done again.", file=sys.stderr)
            elif any(self.progress.glob("*")) and not self.overwrite:
                remedy = "Run that command again to finish it, or add `overwrite=true` to discard it."
                raise InputError(self.path, f"holds unfinished work with other inputs or settings. {remedy}")
            self._clear()
            _write_json(self._state, state)
        self.staged.mkdir(exist_ok=True)
        self.progress.mkdir(exist_ok=True)

    def _earlier_files(self) -> list[str]:
        """The files and folders of the result that is already here, as its metrics list them."""
        listed = _read_object(self.path / METRICS).get("files")
        if not isinstance(listed, list):
            return []
        present = {entry.name for entry in self.path.glob("*")}
        return [name for name in listed if str(name) in present]

    def _publish(self) -> None:
        """Move the staged files into place. It is safe to repeat after a stop at any point.

        The earlier result goes first, so that no moment shows a mixture of the two.
        """
        names = _read_object(self._state)["names"]
        sources = {}
        for name in names:
            for source in (self.staged / (name + PARTIAL), self.staged / name):
                if source.exists():
                    sources[name] = source
        waiting = list(sources)
        moved = set(names) - set(waiting)
        earlier = _read_json(self._complete)
        if earlier is None:  # an earlier release was stopped as it wrote the list, and so had moved nothing
            earlier = self._earlier_files()
        for name in reversed([*earlier, *waiting]):
            if name not in moved:
                _remove(self.path / name)
        for name, source in sources.items():
            for draft in list(source.rglob(f"*{PARTIAL}")):  # the volumes of a result in a subfolder
                draft.replace(draft.with_suffix(""))
            source.replace(self.path / name)
        self._complete.unlink()
        self._clear()
        self._state.unlink()

    def _clear(self) -> None:
        _remove(self.progress)
        _remove(self.staged)


def _remove(path: Path) -> None:
    """Remove a file, a link or a whole folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _write_json(path: Path, values: object) -> None:
    """Write the file whole, or not at all."""
    write_whole({path: json.dumps(values).encode()})


def _read_json(path: Path) -> Any:
    """What a JSON file holds, or None if it is absent or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def _read_object(path: Path) -> dict[str, Any]:
    """The keys and values of a JSON file, and none if it is absent or damaged."""
    values = _read_json(path)
    return values if isinstance(values, dict) else {}


def _same_job(stored: dict, now: dict) -> bool:
    """Whether two states have the same inputs and main result. Settings are left out: their defaults change."""
    return stored.get("inputs") == now["inputs"] and stored.get("names", [])[-1:] == now["names"][-1:]


def _agrees(stored: object, now: object) -> bool:
    """Whether a stored state equals today's. A setting that is newer than the stored work does not count."""
    if isinstance(stored, dict) and isinstance(now, dict) and stored:
        return all(key in now and _agrees(value, now[key]) for key, value in stored.items())
    return stored == now


def _digest(inputs: Sequence[Path]) -> str:
    """A hash of the input files: small ones by their content, and large ones by their start, size and date."""
    digest = hashlib.sha256()
    for path in inputs:
        digest.update(read_bytes(path, _HASHED_BYTES))
        status = path.stat()
        changed = status.st_mtime_ns if status.st_size > _HASHED_BYTES else ""
        digest.update(f"{status.st_size} {changed}".encode())
    return digest.hexdigest()

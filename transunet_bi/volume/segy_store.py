"""The store of SEG-Y files in an output folder. A journal of its blocks lets a stopped run carry on."""

import json
import shutil
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import SegyOverrides
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.formats.whole_file import PARTIAL
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.header_bytes import LINE_BYTES
from transunet_bi.loading.stack_files import map_unit, trace_headers
from transunet_bi.physics.axis import DepthAxis, TimeAxis
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid, MapProjection, TraceIndex
from transunet_bi.survey.stacks import Stacks
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.fields import FIELDS, Field, write_fields
from transunet_bi.volume.flattened import FlatFile
from transunet_bi.volume.folder import OutputFolder
from transunet_bi.volume.geometry_file import GEOMETRY, write_geometry
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.store import Traces

_MAX_CLASS_CARDS = 20
"""Lines of the text header that may name classes. fields.json names them all."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The traces of a set of volumes: where they are, how they are sampled, and whose headers they take."""

    index: TraceIndex
    axis: TimeAxis | DepthAxis
    projection: MapProjection | None
    length_unit: float | None
    """Metres in the unit of the headers' coordinates, where that is known."""
    headers: Callable[[Grid], np.ndarray]
    """The (trace, 240) bytes of the trace headers within a tile, in file order."""

    @classmethod
    def of_stacks(cls, stacks: Stacks, selection: Grid) -> "Layout":
        """That of the first stack, within `selection`."""
        index = stacks.index.within(selection).renumbered()
        return cls(index, stacks.axis, stacks.projection, map_unit(stacks), partial(trace_headers, stacks))

    @classmethod
    def of_result(cls, result: ResultFiles, selection: Grid) -> "Layout":
        """That of a finished result, within `selection`."""
        index = result.index.within(selection).renumbered()
        return cls(index, result.axis, result.projection, result.main.length_unit, result.headers)


class SegyStore:
    """The `Store` of files: a volume for each field, with fields.json and geometry.npz, which `ResultFiles` opens.

    Args:
        folder: It must be open while the store is used, with `files` among its names.
        fields: The first is the main one. It must be zero where there is no result, and nowhere else.
        layout: The traces of every volume.
        description: Lines for every text header.
        maps: Keeps the `maps` of each block.
        flat: Keeps the `flat` traces of each block.
        subfolder: For one of several results in a folder. The folder then takes this name, and not `files`.
    """

    def __init__(
        self,
        folder: OutputFolder,
        fields: Sequence[Field],
        layout: Layout,
        description: Sequence[str],
        *,
        maps: MapTable | None = None,
        flat: FlatFile | None = None,
        subfolder: str = "",
    ) -> None:
        self.folder = folder
        self.fields = fields
        self.layout = layout
        self.index = layout.index
        self.description = description
        self.maps = maps
        self.flat = flat
        self.staged = folder.staged.absolute() / subfolder
        self._journal = folder.progress / subfolder / "blocks.jsonl"
        self._journal_lock = threading.Lock()
        self._writers = {}
        for field in fields:
            path = self.staged / f"{field.name}.sgy{PARTIAL}"
            self._writers[field.name] = SegyWriter(path, layout.axis, layout.projection, layout.length_unit)

    @property
    def files(self) -> list[str]:
        """What it writes, in the order of publishing. The main volume is last, so it only exists once the rest does."""
        return [GEOMETRY, FIELDS, *(f"{field.name}.sgy" for field in reversed(self.fields))]

    def open(self) -> dict[int, Diagnostics]:
        volumes = [writer.path for writer in self._writers.values()]
        scratch_files = [file for file in (self.maps, self.flat) if file]
        intact = all(path.exists() for path in (*volumes, *(file.path for file in scratch_files)))
        done = self._read_journal() if intact else {}
        if not done:
            for path in (self._journal, *volumes):
                path.unlink(missing_ok=True)
        self._require_space(len(self.index) - round(sum(block["traces"] for block in done.values())))
        self.staged.mkdir(exist_ok=True)
        self._journal.parent.mkdir(exist_ok=True)
        write_geometry(self.staged, self.index, self.layout.projection)
        write_fields(self.staged, self.fields)
        if not done:
            for file in scratch_files:
                file.create()
            for field in self.fields:
                self._writers[field.name].create(len(self.index), self._text_header(field))
        return done

    def write(self, number: int, block: Traces) -> None:
        """The block enters the journal only once all of it is on disk."""
        lines, numbers = self.index.within(block.tile).traces()
        headers = self.layout.headers(block.tile)
        for name, writer in self._writers.items():
            writer.write(numbers, headers, lines, block.volumes[name])
        if self.maps and block.maps is not None:
            self.maps.write(numbers, lines, block.maps)
        if self.flat and block.flat:
            self.flat.write(block.flat)
        entry = json.dumps([number, {"traces": len(numbers), **block.diagnostics}])
        with self._journal_lock, self._journal.open("a", encoding="utf-8") as journal:
            journal.write(f"\n{entry}\n")  # on a line of its own, even after one that was cut short

    def read(self, grid: Grid) -> dict[str, Tensor]:
        return {name: cube.read(grid, cube.file.axis) for name, cube in self._cubes.items()}

    @cached_property
    def _cubes(self) -> dict[str, Cube]:
        ieee = SegyOverrides(format="float32")
        files = {name: SegyFile.open(writer.path, ieee) for name, writer in self._writers.items()}
        return {name: Cube(file, LINE_BYTES, self.index) for name, file in files.items()}

    def _text_header(self, field: Field) -> list[str]:
        percentile = f", {field.percentile}th percentile" if field.percentile else ""
        classes = [f"Code {code}: {name}" for code, name in enumerate(field.classes[:_MAX_CLASS_CARDS], 1)]
        return [
            f"Property: {field.label.name}{percentile}",
            f"Unit: {field.label.ascii_unit}",
            *classes,
            *self.description,
            f"Written by transunet-bi {VERSION}",
        ]

    def _read_journal(self) -> dict[int, Diagnostics]:
        """The blocks that are on disk. A line that was cut short does not count."""
        if not self._journal.exists():
            return {}
        lines = self._journal.read_text(encoding="utf-8").splitlines()
        return dict(json.loads(line) for line in lines if line.endswith("}]"))

    def _require_space(self, traces: int) -> None:
        """Refuse a disk that cannot hold this many more traces.

        It is asked before the files are sized, since Windows then takes all their space at once.
        """
        growing = [writer for writer in self._writers.values() if sys.platform != "win32" or not writer.path.exists()]
        needed = traces * sum(writer.trace_bytes for writer in growing)
        free = shutil.disk_usage(self.folder.path).free
        if free < needed:
            problem = f"the volumes need {needed / 1e9:.3g} GB more, and {free / 1e9:.3g} GB is free."
            remedy = "Free some space and run the same command, or invert less with `uncertainty=false` or `inlines=`."
            raise InputError(self.folder.path, f"{problem} {remedy}")

"""The maps of a result, as text grids and as pictures."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from transunet_bi.formats.surface import Surface, write_zmap
from transunet_bi.formats.text import file_names
from transunet_bi.report.map_figures import Map, draw_maps
from transunet_bi.report.map_panel import Limits
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.map_table import MapTable

_MAX_VALUES = 2**25
"""How many values are kept in memory, over all maps."""

_MAX_NODES = 2**20
"""How many nodes one map keeps in memory, and a ZMAP file has."""

_MAX_OF_A_KIND = 6
"""How many zones or horizons a figure shows, from the top."""


class MapSheet:
    """Writes every trace to the text files, and keeps a grid of bounded size for ZMAP files and pictures.

    Attributes:
        grid: The nodes that are kept: those of the selection, or of a large one every second, third and so on.
        values: (inline, crossline, layer) on that grid, with NaN where there is no result.
        paths: The text file of each layer that is exported, by its number.
    """

    def __init__(self, maps: MapTable, survey: Survey, selection: Grid, folder: Path) -> None:
        self.maps = maps
        self.layers = maps.layers
        self.survey = survey
        self.folder = folder
        most_nodes = min(_MAX_NODES, _MAX_VALUES // len(maps.layers))
        self.grid = selection.coarser(math.ceil(math.sqrt(math.prod(selection.shape) / most_nodes)))
        self.values = np.full((*self.grid.shape, len(maps.layers)), np.nan, np.float32)
        for lines, values in maps.chunks():
            rows, columns = ((lines - self.grid.first) // self.grid.step).T
            self.values[rows, columns] = values

        exported = {number: layer for number, layer in enumerate(maps.layers) if layer.exported}
        names = [f"{layer.kind} {layer.where}" for layer in exported.values()]
        stems = file_names(names, [layer.percentile for layer in exported.values()])
        self.paths = {number: folder / f"{stem}.txt" for number, stem in zip(exported, stems, strict=True)}
        folder.mkdir(exist_ok=True)

    def write_text(self) -> None:
        """Write each exported map with a row for each trace that has a value."""
        places = "inline crossline x y" if self.survey.stacks.projection else "inline crossline"
        for number, path in self.paths.items():
            path.write_text(f"# {places} {self.layers[number].kind}\n", encoding="utf-8")
        for lines, values in self.maps.chunks():
            self._append(lines, values)

    def write_grids(self) -> None:
        """Write each exported map as a ZMAP grid, if the survey is 3-D and has coordinates."""
        projection = self.survey.stacks.projection
        if not projection or 1 in self.grid.shape:
            return
        steps = projection.matrix * np.array(self.grid.step)[:, None]
        if np.linalg.matrix_rank(steps) < 2:
            return
        origin = projection.coordinates(self.grid.first)
        for number, path in self.paths.items():
            surface = Surface(path.stem, origin, steps, self.values[..., number])
            write_zmap(path.with_suffix(".zmap"), surface, _MAX_NODES)

    def of_kind(self, kind: str) -> dict[str, np.ndarray]:
        """The (inline, crossline) values of every map of a kind, by zone or horizon. Percentiles are left out."""
        return {self.layers[number].where: self.values[..., number] for number in self._numbers(kind)}

    def side_by_side(self, kinds: Sequence[str], limits: Mapping[str, Limits] | None = None) -> Figure:
        """A column for each kind of map, and a row for each zone or horizon.

        The maps of a kind that has `limits` share that colour scale. Any other map has its own.
        """
        columns = [column for kind in kinds if (column := self._drawn(kind, limits or {}))]
        return draw_maps(list(zip(*columns, strict=True)), self.grid, self.survey)

    def in_threes(self, kind: str, limits: Mapping[str, Limits] | None = None) -> Figure:
        """The maps of one kind, three to a row. They share a colour scale if the kind has `limits`."""
        maps = self._drawn(kind, limits or {})
        return draw_maps([maps[start : start + 3] for start in range(0, len(maps), 3)], self.grid, self.survey)

    def _numbers(self, kind: str) -> list[int]:
        """The numbers of the layers of a kind, without their percentiles."""
        return [number for number, layer in enumerate(self.layers) if layer.kind == kind and not layer.percentile]

    def _drawn(self, kind: str, limits: Mapping[str, Limits]) -> list[Map]:
        """The maps of a kind that a figure shows."""
        numbers = self._numbers(kind)[:_MAX_OF_A_KIND]
        return [Map(self.layers[number], self.values[..., number], limits.get(kind)) for number in numbers]

    def _append(self, lines: np.ndarray, values: np.ndarray) -> None:
        """Add the rows of (trace, 2) line numbers and (trace, layer) values to the text files.

        One format string for all rows is several times as fast as one for each. The places are filled in once, and
        leave a `%.6g` in each row for the value.
        """
        places = lines
        row_format = "%d %d %%.6g\n"
        if projection := self.survey.stacks.projection:
            places = np.column_stack([lines, projection.coordinates(lines)])
            row_format = "%d %d %.2f %.2f %%.6g\n"
        rows = (row_format * len(lines) % tuple(places.ravel().tolist())).splitlines(keepends=True)
        for number, path in self.paths.items():
            known = np.isfinite(values[:, number])
            kept = rows if known.all() else [rows[row] for row in np.flatnonzero(known)]
            with path.open("a", encoding="utf-8") as file:
                file.write("".join(kept) % tuple(values[known, number].tolist()))

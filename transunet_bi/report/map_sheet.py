"""The maps of a result, as text grids and as pictures."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.formats.surface import Surface, write_zmap
from transunet_bi.formats.text import file_names
from transunet_bi.report.canvas import canvas, colour_bar, colour_range
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.map_table import MapTable

_MAX_VALUES, _MAX_NODES, _MAX_ROWS, _MAX_PIXELS = 2**25, 2**20, 6, 500


class MapSheet:
    """Writes every trace to the text files, and keeps a grid of bounded size for ZMAP files and pictures."""

    def __init__(self, maps: MapTable, survey: Survey, selection: Grid, folder: Path) -> None:
        self.maps, self.folder = maps, folder
        self.layers, self.stacks, self.wells = maps.layers, survey.stacks, survey.wells
        nodes = min(_MAX_NODES, _MAX_VALUES // len(maps.layers))
        self.grid = selection.coarser(math.ceil(math.sqrt(selection.shape[0] * selection.shape[1] / nodes)))
        self.values = np.full((*self.grid.shape, len(maps.layers)), np.nan, np.float32)
        exported = {number: layer for number, layer in enumerate(maps.layers) if layer.exported}
        stems = file_names(
            [f"{x.kind} {x.where}" for x in exported.values()], [x.percentile for x in exported.values()]
        )
        self.paths = {number: folder / f"{stem}.txt" for number, stem in zip(exported, stems, strict=True)}
        folder.mkdir(exist_ok=True)
        for lines, values in maps.chunks():
            self.values[tuple(((lines - self.grid.first) // self.grid.step).T)] = values

    def write_text(self) -> None:
        places = "inline crossline x y" if self.stacks.projection else "inline crossline"
        for number, path in self.paths.items():
            path.write_text(f"# {places} {self.layers[number].kind}\n", encoding="utf-8")
        for lines, values in self.maps.chunks():
            self._append(lines, values)

    def write_grids(self) -> None:
        if (projection := self.stacks.projection) and min(self.grid.shape) > 1:
            steps = projection.matrix * np.array(self.grid.step)[:, None]
            for number, path in self.paths.items() if np.linalg.matrix_rank(steps) == 2 else ():
                surface = Surface(path.stem, projection.coordinates(self.grid.first), steps, self.values[..., number])
                write_zmap(path.with_suffix(".zmap"), surface, _MAX_NODES)

    def _append(self, lines: np.ndarray, values: np.ndarray) -> None:
        """One format string for all rows is several times as fast as one for each."""
        projection = self.stacks.projection
        places = np.column_stack([lines, projection.coordinates(lines)]) if projection else lines
        layout = ("%d %d %.2f %.2f %%.6g\n" if projection else "%d %d %%.6g\n") * len(lines)
        rows = (layout % tuple(places.ravel().tolist())).splitlines(keepends=True)
        for number, path in self.paths.items():
            known = np.isfinite(values[:, number])
            kept = rows if known.all() else [rows[row] for row in np.flatnonzero(known)]
            with path.open("a", encoding="utf-8") as file:
                file.write("".join(kept) % tuple(values[known, number].tolist()))

    def side_by_side(self, kinds: Sequence[str]) -> Figure:
        columns = [self._layers(kind) for kind in kinds if self._layers(kind)]
        return self._draw(list(zip(*columns, strict=True)))

    def in_threes(self, kind: str) -> Figure:
        layers = self._layers(kind)
        return self._draw([layers[start : start + 3] for start in range(0, len(layers), 3)])

    def _layers(self, kind: str) -> list[int]:
        return [n for n, layer in enumerate(self.layers) if layer.kind == kind and not layer.percentile][:_MAX_ROWS]

    def _draw(self, rows: Sequence[Sequence[int]]) -> Figure:
        """Lines with no trace are left out, so that separate patches stay large enough to see."""
        known = np.asarray(np.isfinite(self.values).any(-1))
        kept = [np.flatnonzero(known.any(other) | ~known.any()) for other in (1, 0)]
        kept = [nodes[:: -(-len(nodes) // _MAX_PIXELS)] for nodes in kept]
        lines = [self.grid.first[axis] + self.grid.step[axis] * nodes for axis, nodes in enumerate(kept)]
        width = 2.6 if len(rows[0]) > 2 else 4.0
        figure, axes = canvas(len(rows), len(rows[0]), (width, 0.85 * width), right=0.9, gaps=(1.75, 0.85))
        for plot in axes.flat[sum(map(len, rows)) :]:
            plot.set_axis_off()
        for plot, number in zip(axes.flat, (number for row in rows for number in row), strict=False):
            layer, values = self.layers[number], self.values[np.ix_(*kept)][..., number]
            plot.set_title(layer.where)
            if 1 in values.shape:
                along = int(values.shape[1] > 1)
                plot.plot(lines[along], values.ravel(), linewidth=1, marker="." if values.size < 50 else "")
                plot.set(xlabel=("Inline", "Crossline")[along], ylabel=layer.label)
            else:
                self._map(plot, values, lines, layer.label, layer.colours)
        return figure

    def _map(self, plot: Axes, values: np.ndarray, lines: list[np.ndarray], label: str, colours: str) -> None:
        low, high = colour_range([values + 1e-9])
        colour_bar(plot, plot.imshow(values, colours, vmin=low, vmax=high, origin="lower", aspect="auto"), label)
        plot.autoscale(False)
        for axis, numbers, name in zip((plot.yaxis, plot.xaxis), lines, ("Inline", "Crossline"), strict=True):
            ticks = np.unique(np.linspace(0, len(numbers) - 1, 4).astype(int))
            axis.set_ticks(ticks, [str(number) for number in numbers[ticks]])
            axis.set_label_text(name)
        wells = [well for well in self.wells if well.lines in self.grid]
        places = [
            [np.interp(w.lines[axis], lines[axis], np.arange(len(lines[axis]))) for w in wells] for axis in (1, 0)
        ]
        plot.scatter(
            places[0],
            places[1],
            s=22,
            c=["C3" if well.blind else "w" for well in wells],
            edgecolors="k",
            linewidths=0.7,
        )

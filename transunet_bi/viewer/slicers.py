"""The ways to cut a scene: along a line or a well, at a time or depth, and along a horizon."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from transunet_bi.formats.units import LENGTHS
from transunet_bi.viewer.axis import Axis, Span, number
from transunet_bi.viewer.scene import REACH_TRACES, Point, Scene, Volume
from transunet_bi.viewer.wells import Well

MOST_ALONG_A_SECTION = 2000
"""The most traces that a section draws."""
MOST_ACROSS_A_MAP = 300
"""The most traces that a map draws along each side."""
_MARGIN_TRACES = 8
"""A section along a well goes on this far before its head and past its toe."""
_SPARSE_SHARE = 0.1
"""Where traces fill less of a result's rectangle than this, they are too small to read on a map of the whole."""
_REACH_SAMPLES = 5
"""A sweet spot is drawn on a map that passes within this many samples of it."""
_FINE_STEPS = 10
"""A well is placed on a section along a well to within this fraction of a column."""

Window = tuple[Span, Span]
"""A part of a picture: the spans of its x and of its y."""


class Slicer(ABC):
    """A family of parallel slices. `position` chooses one of them, and x and y are the axes of its picture."""

    scene: Scene
    key: str
    """Its name in the address."""
    label: str
    """Its name in the menu."""
    positions: Axis
    x: Axis
    y: Axis

    @abstractmethod
    def describe(self, position: float) -> str:
        """Which slice this is, for a title."""

    @abstractmethod
    def through(self, point: Point) -> float:
        """The position to start at, for a user who is looking at this point."""

    @abstractmethod
    def cells(self, window: Window) -> tuple[Axis, Axis]:
        """The columns and the rows to draw for a window. They are thinned where a screen could not show them all."""

    @abstractmethod
    def read(self, volume: Volume, position: float, x: Axis, y: Axis) -> np.ndarray:
        """The (y, x) picture of a volume, with NaN where there is no result."""

    @abstractmethod
    def point_at(self, position: float, x: float, y: float) -> Point | None:
        """What the picture shows at the centre of a cell. None off the result's grid."""

    @abstractmethod
    def project(self, points: np.ndarray) -> np.ndarray:
        """The (point, 2) x and y of (point, 3) line numbers and levels."""

    @abstractmethod
    def is_near(self, position: float, points: np.ndarray) -> np.ndarray:
        """Which of (point, 3) line numbers and levels lie close to the slice."""

    def cell_of(self, point: Point) -> tuple[float, float]:
        """The x and y of the cell that shows a point, or that is nearest to it."""
        x, y = self.project(np.array([point], float))[0]
        return self.x.nearest(x), self.y.nearest(y) if np.isfinite(y) else self.y.middle

    def home(self, position: float) -> Window:
        """The window before any zoom."""
        return self.x.edges, self.y.edges

    def close_up(self, point: Point) -> Window | None:
        """The zoom to start with, for a user who is looking at this point. None shows the whole slice."""
        return None


class Section(Slicer):
    """A vertical slice. Its y is the level."""

    @abstractmethod
    def lines(self, position: float, x: np.ndarray) -> np.ndarray:
        """The (x, 2) line numbers of the traces in these columns."""

    @abstractmethod
    def traces_away(self, position: float, points: np.ndarray) -> np.ndarray:
        """How far each of (point, 3) line numbers and levels lies to the side of the section, counted in traces."""

    def is_near(self, position: float, points: np.ndarray) -> np.ndarray:
        return self.traces_away(position, points) <= REACH_TRACES

    def cells(self, window: Window) -> tuple[Axis, Axis]:
        return self.x.at_most(MOST_ALONG_A_SECTION, window[0]), self.y

    def read(self, volume: Volume, position: float, x: Axis, y: Axis) -> np.ndarray:
        return self.scene.traces(volume, self.lines(position, x.values)).T

    def point_at(self, position: float, x: float, y: float) -> Point | None:
        inline, crossline = self.lines(position, np.array([x]))[0].tolist()
        return Point(inline, crossline, y) if (inline, crossline) in self.scene.grid else None


class LineSection(Section):
    """Inlines, where `fixed` is 0, or crosslines, where it is 1."""

    def __init__(self, scene: Scene, fixed: int) -> None:
        self.scene = scene
        self.fixed = fixed
        self.positions = scene.line_axes[fixed]
        self.x = scene.line_axes[1 - fixed]
        self.y = scene.down
        self.label = self.positions.name
        self.key = self.label.lower()

    def describe(self, position: float) -> str:
        return f"{self.key} {number(position)}"

    def through(self, point: Point) -> float:
        return self.positions.nearest(point[self.fixed])

    def lines(self, position: float, x: np.ndarray) -> np.ndarray:
        return np.insert(np.rint(x).astype(int)[:, None], self.fixed, round(position), axis=1)

    def project(self, points: np.ndarray) -> np.ndarray:
        return points[:, [1 - self.fixed, 2]]

    def traces_away(self, position: float, points: np.ndarray) -> np.ndarray:
        return np.abs(points[:, self.fixed] - position) / self.positions.step

    def home(self, position: float) -> Window:
        """Where the traces fill less than half of the line, as on patches around wells, it is the part with them."""
        columns = self.x.values
        present = columns[self.scene.result.numbers(self.lines(position, columns)) >= 0]
        if not len(present) or 2 * np.ptp(present) >= self.x.end - self.x.start:
            return super().home(position)
        half_cell = self.x.step / 2
        return (float(present[0] - half_cell), float(present[-1] + half_cell)), self.y.edges


class WellSection(Section):
    """The one section that follows a deviated well across the map. Each column is the trace nearest to it."""

    def __init__(self, scene: Scene, well: Well, corners: np.ndarray) -> None:
        """`corners` are the (corner, 2) line numbers of `plan_view`."""
        self.scene = scene
        self.well = well
        self.key = f"well:{well.name}"
        self.label = f"Along well {well.label}"
        self.positions = Axis("Position", "", 0, 1, 1)
        self.y = scene.down

        legs, unit = _leg_lengths(scene, corners)
        self._corners = corners
        self._distances = np.r_[0, legs.cumsum()] - legs[0]  # the first leg is the margin before the head
        half_trace = float((legs / scene.traces_apart(corners[1:], corners[:-1])).min()) / 2
        step = float(f"{half_trace:.2g}")
        before = int(legs[0] / step)
        count = before + int(self._distances[-1] / step) + 1
        self.x = Axis(f"Distance along {well.name}", unit, -before * step, step, count)
        self._fine_x = np.linspace(self.x.start, self.x.end, _FINE_STEPS * count)
        self._fine_path = KDTree(self._on_path(self._fine_x) / scene.grid.step)

    def describe(self, position: float) -> str:
        return f"along well {self.well.name}"

    def through(self, point: Point) -> float:
        return 0.0

    def lines(self, position: float, x: np.ndarray) -> np.ndarray:
        grid = self.scene.grid
        return grid.first + grid.nodes(self._on_path(x)) * grid.step

    def project(self, points: np.ndarray) -> np.ndarray:
        _, nearest = self._fine_path.query(points[:, :2] / self.scene.grid.step)
        return np.column_stack([self._fine_x[nearest], points[:, 2]])

    def traces_away(self, position: float, points: np.ndarray) -> np.ndarray:
        distances, _ = self._fine_path.query(points[:, :2] / self.scene.grid.step)
        return distances

    def cell_of(self, point: Point) -> tuple[float, float]:
        """A trace fills several columns, and this is the middle one."""
        columns = self.x.values
        traces_away = self.scene.traces_apart(self.lines(0, columns), point.lines)
        nearest = columns[traces_away == traces_away.min()]
        return float(nearest[len(nearest) // 2]), super().cell_of(point)[1]

    def _on_path(self, x: np.ndarray) -> np.ndarray:
        """The (x, 2) fractional line numbers at these distances."""
        return np.column_stack([np.interp(x, self._distances, numbers) for numbers in self._corners.T])


class Map(Slicer):
    """A slice seen from above. Its x is the crossline, and its y the inline."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.y, self.x = scene.line_axes

    @abstractmethod
    def levels(self, position: float, lines: np.ndarray) -> np.ndarray:
        """The level of the slice at (trace, 2) line numbers."""

    def cells(self, window: Window) -> tuple[Axis, Axis]:
        return self.x.at_most(MOST_ACROSS_A_MAP, window[0]), self.y.at_most(MOST_ACROSS_A_MAP, window[1])

    def read(self, volume: Volume, position: float, x: Axis, y: Axis) -> np.ndarray:
        rows = []
        for inline in y.values:
            lines = np.column_stack([np.full(x.count, inline), x.values])
            rows.append(self.scene.values(volume, lines, self.levels(position, lines)))
        return np.array(rows)

    def point_at(self, position: float, x: float, y: float) -> Point:
        level = self.levels(position, np.array([[y, x]]))[0]
        return Point(round(y), round(x), float(level))

    def project(self, points: np.ndarray) -> np.ndarray:
        return points[:, [1, 0]]

    def is_near(self, position: float, points: np.ndarray) -> np.ndarray:
        return np.abs(self.below(position, points)) <= _REACH_SAMPLES * self.scene.down.step

    def close_up(self, point: Point) -> Window | None:
        """In a sparse result, such as patches around wells, the traces that are joined to the point's own."""
        index = self.scene.result.index
        if len(index) >= _SPARSE_SHARE * self.x.count * self.y.count:
            return None
        nearby = self.scene.grid.around((point.inline, point.crossline), MOST_ACROSS_A_MAP // 2)
        patches, _ = ndimage.label(index.locate(nearby) >= 0, structure=np.ones((3, 3)))
        own_patch = patches[tuple(nearby.nodes(point.lines[0]))]
        if not own_patch:
            return None
        lines = nearby.lines()[patches == own_patch]
        half_cell = np.array(nearby.step) / 2
        first_inline, first_crossline = (lines.min(0) - half_cell).tolist()
        last_inline, last_crossline = (lines.max(0) + half_cell).tolist()
        return (first_crossline, last_crossline), (first_inline, last_inline)

    def below(self, position: float, points: np.ndarray) -> np.ndarray:
        """How far each of (point, 3) line numbers and levels lies below the slice."""
        return points[:, 2] - self.levels(position, points[:, :2])


class LevelMap(Map):
    """Time slices, or depth slices. Each lies on a sample."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.positions = scene.down
        self.label = scene.down.label
        self.key = "depth" if scene.result.main.in_depth else "time"

    def describe(self, position: float) -> str:
        return f"{self.key} slice at {number(position)} {self.positions.unit}"

    def through(self, point: Point) -> float:
        return self.positions.nearest(point.level) if np.isfinite(point.level) else self.positions.middle

    def levels(self, position: float, lines: np.ndarray) -> np.ndarray:
        return np.full(len(lines), position)


class HorizonMap(Map):
    """Slices along a horizon, a whole number of samples below it. They reach a window's length up and down."""

    def __init__(self, scene: Scene, name: str) -> None:
        super().__init__(scene)
        down = scene.down
        self.name = name
        self.positions = Axis("Below it", down.unit, -(down.count - 1) * down.step, down.step, 2 * down.count - 1)
        self.label = f"Along {name}"
        self.key = f"horizon:{name}"

    def describe(self, position: float) -> str:
        if not position:
            return f"along horizon {self.name}"
        side = "below" if position > 0 else "above"
        return f"{number(abs(position))} {self.positions.unit} {side} horizon {self.name}"

    def through(self, point: Point) -> float:
        """Whoever chooses a horizon expects the horizon itself."""
        return 0.0

    def levels(self, position: float, lines: np.ndarray) -> np.ndarray:
        return self.scene.horizons[self.name](lines) + position


def slicers_of(scene: Scene) -> dict[str, Slicer]:
    """Every way to cut a scene, by its key, in the order of the menu."""
    slicers: list[Slicer] = [LineSection(scene, 0), LineSection(scene, 1), LevelMap(scene)]
    slicers += [HorizonMap(scene, name) for name in scene.horizons]
    for well in scene.wells:
        corners = plan_view(scene, well)
        if corners is not None:
            slicers.append(WellSection(scene, well, corners))
    return {slicer.key: slicer for slicer in slicers}


def plan_view(scene: Scene, well: Well) -> np.ndarray | None:
    """The (corner, 2) line numbers of a well's way across the map, with a straight margin at each end.

    Corners are some traces apart, since a drilled well's path steps from trace to trace. None for a well that keeps
    so close to its head that an inline shows all of it.
    """
    path = well.points[:, :2]
    corners = [path[0]]
    for lines in path[1:]:
        if scene.traces_apart(lines, corners[-1]) > REACH_TRACES:
            corners.append(lines)
    if len(corners) == 1:
        return None
    if scene.traces_apart(path[-1], corners[-2]) > REACH_TRACES:
        corners[-1] = path[-1]

    def beyond(end: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return end + (end - inner) * _MARGIN_TRACES / scene.traces_apart(end, inner)

    return np.array([beyond(corners[0], corners[1]), *corners, beyond(corners[-1], corners[-2])])


def _leg_lengths(scene: Scene, corners: np.ndarray) -> tuple[np.ndarray, str]:
    """The lengths between (corner, 2) line numbers, and their unit. Without coordinates, they are in traces."""
    projection = scene.result.projection
    if projection is not None:
        unit = "ft" if scene.down.unit == "ft" else "m"
        on_the_map = np.linalg.norm(np.diff(projection.coordinates(corners), axis=0), axis=1)
        if on_the_map.all():
            return on_the_map * projection.unit / LENGTHS[unit], unit
    return scene.traces_apart(corners[1:], corners[:-1]), "traces"

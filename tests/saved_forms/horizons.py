"""Other ways to save horizons."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import griddata

from saved_forms.copy import Copy

Form = Callable[[Copy], None]


def _each(write: Callable[[np.ndarray], str]) -> Form:
    """`write` gets rows of inline, crossline, x, y and time."""

    def form(copy: Copy) -> None:
        for path in (copy.folder / name for name in copy.keys["horizons"]):
            picks = np.loadtxt(path)
            path.write_text(write(np.column_stack([picks[:, :2], copy.coordinates(picks[:, :2]), picks[:, 2]])))

    return form


def _rows(layout: str, picks: np.ndarray) -> str:
    return "".join(layout.format(i=int(i), j=int(j), x=x, y=y, t=t, s=t / 1000) + "\n" for i, j, x, y, t in picks)


def _with_holes(picks: np.ndarray) -> str:
    picks = picks.copy()
    inner = ((picks[:, :2] > picks[:, :2].min(0)) & (picks[:, :2] < picks[:, :2].max(0))).all(1)
    for start, null in enumerate((1e30, -999.25, 0, -1, 99999)):
        picks[np.flatnonzero(inner)[start::7], 4] = null
    return _rows("{i} {j} {t}", picks)


def _gridded(picks: np.ndarray, origin: np.ndarray, steps: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    places = origin + np.moveaxis(np.indices(shape), 0, -1) @ steps
    inside, nearest = (griddata(picks[:, 2:4], picks[:, 4], places, method) for method in ("linear", "nearest"))
    return np.where(np.isnan(inside), nearest, inside)


def _wrapped(values: np.ndarray) -> str:
    return "".join(f"{value:15.4f}" + "\n" * (i % 5 == 4) for i, value in enumerate(values.ravel())) + "\n"


def _from_the_north(picks: np.ndarray) -> tuple[np.ndarray, tuple[float, float, float, float]]:
    (west, south), (east, north) = picks[:, 2:4].min(0) - 40, picks[:, 2:4].max(0) + 40
    values = _gridded(picks, np.array([west, north]), np.diag([(east - west) / 119, (south - north) / 99]), (120, 100))
    values[0, 0] = -99999
    return values, (west, east, south, north)


def _cps3(picks: np.ndarray) -> str:
    values, limits = _from_the_north(picks)
    head = "FSASCI 0 1 COMPUTED 0 -99999\nFSLIMI {} {} {} {} 0 9000\nFSNROW 100 120\n->top\n".format(*limits)
    return head + _wrapped(values)


def _zmap(picks: np.ndarray) -> str:
    values, (west, east, south, north) = _from_the_north(picks)
    head = f"! a grid\n@top HEADER, GRID, 5\n15, -99999.0, , 4, 1\n100, 120, {west}, {east}, {south}, {north}\n"
    return head + "0.0, 0.0, 0.0\n@\n" + _wrapped(values)


def _irap(picks: np.ndarray) -> str:
    step = np.linalg.norm(np.ptp(picks[:, 2:4], axis=0)) / 130
    steps = step * np.array([[-0.6, 0.8], [0.8, 0.6]])
    x, y = origin = picks[:, 2:4].mean(0) - np.array([75, 80]) @ steps
    values = _gridded(picks, origin, steps, (150, 160))
    values[0, 0] = 9999900
    head = f"-996 150 {step} {step}\n{x} {x + 159 * step} {y} {y + 149 * step}\n160 36.869898 {x} {y}\n0 0 0 0 0 0 0\n"
    return head + _wrapped(values)


_IESX = "EOD  {x:.8E}  {y:.8E}  0 14 {t:8.2f} {j:9.2f} {j:9.2f} {j:4} 3.4028235E+38 I {i:6} XX\n\t{t}"
FORMS: dict[str, Form] = {
    "horizons by x and y, in negative seconds": _each(lambda p: _rows("{x:.2f},{y:.2f},-{s:.5f}", p)),
    "horizons from OpendTect": _each(
        lambda p: "# 1: X\n# 2: Y\n# 3: Inline\n# 4: Crossline\n# 5: Z\n# - - -\n" + _rows("{x}\t{y}\t{i}\t{j}\t{t}", p)
    ),
    "horizons in five columns with no header": _each(lambda p: _rows("{i} {j} {x:.1f} {y:.1f} {t}", p) + "EOB\n"),
    "horizons from IESX": _each(lambda p: "PROFILE top TYPE 1 4 3d_ci7m.ifdf m ms\n" + _rows(_IESX, p)[3:] + "EOD\n"),
    "horizons from Charisma": _each(lambda p: _rows("INLINE : {i:6} XLINE : {j:6} {x:.3f} {y:.3f} {t}", p)),
    "horizons with nulls and holes": _each(_with_holes),
    "horizons as ZMAP grids": _each(_zmap),
    "horizons as CPS-3 grids": _each(_cps3),
    "horizons as rotated IRAP grids": _each(_irap),
}

"""Tiny azimuthal surveys. Their fractures reflect by Born scattering from the rotated linear-slip stiffness tensor."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import surveys
from scipy.ndimage import gaussian_filter
from scipy.signal import butter, sosfiltfilt
from surveys import ANGLES, TIMES, WELLS, WINDOW

SHAPE = (8, 10)
AZIMUTHS = (0, 45, 90, 135)
_VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def born(g, angle, azimuth, dip, normal, tangential):
    """Δc_ijkl·p_i·p_j·q_k·q_l/(4M·cos²θ), with p and q the ray directions seen from fractures whose normal is x."""
    chi, change = 1 - 2 * g, np.zeros((6, 6))
    change[:3, :3] = -normal * np.outer([1, chi, chi], [1, chi, chi])
    change[4, 4] = change[5, 5] = -tangential * g
    theta, phi, nu = np.radians([angle, azimuth, dip])
    tilt = np.array([[np.sin(nu), 0, np.cos(nu)], [0, 1, 0], [-np.cos(nu), 0, np.sin(nu)]])
    p, q = (tilt @ [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), z * np.cos(theta)] for z in (1, -1))
    tensor = change[_VOIGT[:, :, None, None], _VOIGT]
    return np.einsum("ijkl,i,j,k,l", tensor, p, p, q, q) / (4 * np.cos(theta) ** 2)


@dataclass
class Fractured:
    path: Path
    truth: dict[str, np.ndarray]
    """(row, column, time) over the window."""
    fractures: np.ndarray
    """e and GFI over TIMES."""


def make_fractured(
    folder, normal=25, dip=70, azimuths=AZIMUTHS, gains=(1, 1.3, -0.8, 0.9), noise=0.0, strength=1.0, line=None
):
    """The survey file gives the dip and no azimuth. `gains` are each sector's own, and the wells have FRACD and GFI.

    `line` is (3, column, time): level beds of other rocks, for every row.
    """
    files, elastic = _host()
    for name, content in files.items():
        (folder / name).write_bytes(content)
    if line is not None:
        elastic = np.repeat(line[:, None], SHAPE[0], 1)
        surveys.edit(folder / "survey.yaml", lambda survey: survey.pop("horizons"))
        for name, (row, column, _) in WELLS.items():
            surveys.write_well(folder, name, elastic[:, row, column], 0)
    made = surveys.Made(folder / "survey.yaml", elastic)
    random = np.random.default_rng(5)

    def beds():
        field = gaussian_filter(random.standard_normal((SHAPE[1], len(TIMES) + SHAPE[0])), (6, 2.5))
        line = 0.5 + 0.5 * np.tanh(2 * field / field.std())
        return np.stack([line[:, SHAPE[0] - row : SHAPE[0] - row + len(TIMES)] for row in range(SHAPE[0])])

    density = strength * (0.01 + 0.06 * beds())
    gas, g = density * (0.1 + 0.6 * beds()), (made.elastic[1] / made.elastic[0]) ** 2
    stacks, lines = [], [surveys.lines_of(*node) for node in np.ndindex(SHAPE)]
    for name, angles in ANGLES.items():
        host = surveys.read_cube(folder / f"{name}.sgy")
        if line is not None:
            host = np.broadcast_to(surveys.record(line, angles)[..., WINDOW], host.shape)
        for azimuth, gain in zip(azimuths, gains, strict=False):
            rough = gaussian_filter(random.standard_normal(host.shape), (0, 0, 1.5))
            traces = host + _record(density, gas, g, angles, azimuth - normal, dip)
            traces = 700 * gain * (traces + noise * host.std() * rough / rough.std())
            surveys.write_segy(folder / f"{name}{azimuth}.sgy", lines, traces.reshape(len(lines), -1))
            stacks.append({"path": f"{name}{azimuth}.sgy", "angles": list(angles), "azimuth": azimuth})
    surveys.edit(made.path, lambda survey: survey.update(stacks=stacks, fractures={"dip": dip}))
    for name, (row, column, _) in WELLS.items():
        write_logs(folder / f"{name}.las", made.elastic[:, row, column], density[row, column], gas[row, column])
    truth = {"fracture_density": density, "gas_indicator": gas, "tangential_weakness": 16 * density / (9 - 6 * g)}
    truth |= {"normal_weakness": 16 * gas / (9 * g - 6 * g**2), "density": made.elastic[2]}
    return Fractured(
        made.path,
        {name: x[..., WINDOW] for name, x in truth.items()} | {"brittleness": made.brittleness},
        np.array([density, gas]),
    )


def write_logs(path, elastic, *fractures):
    depth = 1500 + np.r_[0, np.cumsum(np.diff(TIMES) * (elastic[0, 1:] + elastic[0, :-1]) / 4)]
    logged = np.arange(1500, depth[-1], 0.5)
    vp, vs, *others = (np.interp(logged, depth, curve) for curve in (*elastic, *fractures))
    curves = {"DT.US/F": 304.8 / vp, "DTS.US/F": 304.8 / vs}
    surveys.write_las(path, logged, curves | dict(zip(("RHOB.G/C3", "FRACD.", "GFI.", "SW."), others, strict=False)))


def hide_fracture_curves(folder):
    for path in folder.glob("*.las"):
        path.write_text(path.read_text().replace("FRACD.", "OTHER1.").replace("GFI.", "OTHER2."))


def band_correlation(a, b):
    passed = sosfiltfilt(butter(3, (8, 45), "bandpass", fs=500, output="sos"), [a, b])[..., 10:-10]
    return np.corrcoef(passed.reshape(2, -1))[0, 1]


@cache
def _host():
    with TemporaryDirectory() as folder:
        made = surveys.make_survey(Path(folder), phase=0, noise=0, gains=(1, 1, 1), wavelet={"ricker_hz": 30})
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}, made.elastic


def _record(density, gas, g, angles, azimuth, dip):
    """Both coefficients are quadratic in g, so three values of each give them for every rock."""
    g, knots = (g[..., 1:] + g[..., :-1]) / 2, (0.1, 0.25, 0.4)
    middles = angles[0] + (angles[1] - angles[0]) * (np.arange(5) + 0.5) / 5
    reflectivity = 0
    for unit, steps in (((1, 0), np.diff(gas) / g), ((0, 1), np.diff(density))):
        values = [np.mean([born(knot, angle, azimuth, dip, *unit) for angle in middles]) for knot in knots]
        reflectivity += np.polyval(np.polyfit(knots, values, 2), g) * 16 * steps / (9 - 6 * g)
    a = (np.pi * 30 * (TIMES[WINDOW, None] - (TIMES[1:] + TIMES[:-1]) / 2) / 1000) ** 2
    return reflectivity @ ((1 - 2 * a) * np.exp(-a)).T

"""A result and wells in an earth whose velocity is a formula, so that every depth has a closed form."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from surveys import ANGLES, write_las, write_segy

from transunet_bi.simulation.simulator import Simulator

TIME = np.arange(1000, 1301, 2.0)
SHAPE, KELLY, DENSITY = (12, 40), 25.0, 2.4


@dataclass
class Formula:
    """V = v0 + k·z, times `1 + tilt` for each crossline. Brittleness is 3 in a bed at 1190-1210 ms, and 2 elsewhere."""

    folder: Path
    v0: float = 3000.0
    k: float = 1e-7
    tilt: float = 0.0
    seismic_datum: float = 0.0
    bars: bool = True
    throw_ms: float = 0.0
    """The horizon is this much later from crossline 20 on."""
    gain: np.ndarray = 1.0
    """Multiplies brittleness: a number, or (inline, crossline)."""

    def velocity(self, ms, crossline=0):
        return self.v0 * np.exp(self.k * ms / 2000) * (1 + self.tilt * crossline)

    def depth(self, ms, crossline=0):
        return self.v0 / self.k * np.expm1(self.k * ms / 2000) * (1 + self.tilt * crossline) - self.seismic_datum

    def horizon(self, crossline):
        return 1100 + 0.5 * crossline + self.throw_ms * (crossline >= 20)

    def write(self, wells=((2, 3), (9, 30), (3, 20)), **keys):
        (result := self.folder / "result").mkdir(parents=True, exist_ok=True)
        lines = np.array(list(np.ndindex(SHAPE)))
        for number, name in enumerate(ANGLES):
            write_segy(self.folder / f"{name}.sgy", lines, np.random.default_rng(number).normal(size=(len(lines), 151)))
        vp, brittleness = self.velocity(TIME, lines[:, 1:]) / 1000, np.where(np.abs(TIME - 1200) <= 10, 3.0, 2.0)
        brittleness = brittleness * np.broadcast_to(self.gain, SHAPE).reshape(-1, 1)
        values, places = np.unique(brittleness, return_inverse=True)
        k = np.array([np.roots([2 * b + 4, -3 * (b + 1), b]).min() for b in values])[places].reshape(vp.shape)
        volumes = {"brittleness": brittleness + 0 * vp, "density": DENSITY + 0 * vp}
        volumes["youngs_modulus"] = DENSITY * vp**2 * k * (3 - 4 * k) / (1 - k)
        for name, values in volumes.items():
            for suffix, factor in (("", 1), ("_p10", 1 / 1.1), ("_p90", 1.1))[: 3 if self.bars else 1]:
                write_segy(result / f"{name}{suffix}.sgy", lines, factor * values)
        np.savetxt(self.folder / "top.txt", np.column_stack([lines, self.horizon(lines[:, 1])]), "%g")
        np.savetxt(self.folder / "base.txt", np.column_stack([lines, self.horizon(lines[:, 1]) + 130]), "%g")
        entries = [self._well(f"W{number}", *place) for number, place in enumerate(wells, 1)]
        metrics = {"method": {"name": "formula"}, "verdict": {"grade": "good", "headline": "Exact."}, "warnings": []}
        metrics |= {"brittle_cutoff": 2.5, "ties": {entry["name"]: {"shift_ms": -4.0} for entry in entries}}
        (result / "metrics.json").write_text(json.dumps(metrics))
        stacks = [{"path": f"{name}.sgy", "angles": list(angles)} for name, angles in ANGLES.items()]
        survey = {"stacks": stacks, "horizons": ["top.txt"], "wells": entries, "seismic_datum_m": self.seismic_datum}
        (self.folder / "survey.yaml").write_text(yaml.safe_dump(survey | keys))
        return result, self.folder / "survey.yaml", self.folder / "out"

    def _well(self, name, inline, crossline):
        """Its checkshots are 4 ms late, which the result's tie mends."""
        height, logged, shots = KELLY + self.seismic_datum, np.arange(950, 1350, 0.25), np.arange(100, 1350, 50.0)
        vp = self.velocity(logged, crossline) * (1 + 0.001 * np.sin(logged))
        curves = {"VP.M/S": vp, "VS.M/S": vp / 1.8, "RHOB.G/C3": DENSITY + 0.001 * np.sin(logged)}
        write_las(self.folder / f"{name}.las", self.depth(logged, crossline) + height, curves)
        table = np.column_stack([self.depth(shots, crossline) + height, shots + 4])
        np.savetxt(self.folder / f"{name}.txt", table, "%.3f", header="MD(m) TWT(ms)", comments="")
        place = {"inline": inline, "crossline": crossline, "datum_m": height}
        return {"name": name, "las": f"{name}.las", "time_depth": f"{name}.txt"} | place

    def lateral(self, landing, length, inline=5, name="P 1"):
        """Along an inline from crossline 1. A crossline is 20 m east and 15 m north, and the bend takes 4 of them."""
        turn = np.arange(0, 91.0, 3)
        depth = np.r_[0, landing + KELLY - 100 + 100 * np.radians(turn)]
        path = [
            np.r_[depth, depth[-1] + length],
            np.r_[0, turn, 90],
            np.full(len(turn) + 2, np.degrees(np.arctan2(20, 15))),
        ]
        self.folder.mkdir(exist_ok=True)
        np.savetxt(self.folder / f"{name}.dev", np.transpose(path), "%.4f", header="MD(m) INC AZI", comments="")
        return {"name": name, "deviation": f"{name}.dev", "inline": inline, "crossline": 1, "datum_m": KELLY}


@pytest.fixture(scope="session")
def measured_once():
    """`Simulator.of`, which measures its errors for the first survey with so many horizons and then keeps them."""
    simulators = {}
    measure = Simulator.of

    def simulator(result, survey, seed):
        key = len(survey.horizons)
        simulators[key] = simulators.get(key) or measure(result, survey, seed)
        return replace(simulators[key], result=result, seed=seed, controls=[])

    return simulator


@pytest.fixture
def drawn():
    """Ask for this to have a plan's figures drawn. They take most of its time, so they are otherwise left blank."""


@pytest.fixture
def formula(tmp_path, monkeypatch, measured_once, request):
    if "drawn" not in request.fixturenames:
        for figure in ("report.plan_figures.section", "report.plan_figures.curves", "workflows.plan.pad_map"):
            monkeypatch.setattr(f"transunet_bi.{figure}", lambda *_: Figure((0.1, 0.1)))
    monkeypatch.setattr(Simulator, "of", measured_once)
    return lambda **given: Formula(tmp_path, **given)

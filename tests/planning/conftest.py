"""A result and wells in an earth whose velocity is a formula, so that every depth has a closed form."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml
from surveys import ANGLES, write_las, write_segy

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

    def velocity(self, ms, crossline=0):
        return self.v0 * np.exp(self.k * ms / 2000) * (1 + self.tilt * crossline)

    def depth(self, ms, crossline=0):
        return self.v0 / self.k * np.expm1(self.k * ms / 2000) * (1 + self.tilt * crossline) - self.seismic_datum

    def horizon(self, crossline):
        return 1100 + 0.5 * crossline

    def write(self, wells=((2, 3), (9, 30), (3, 20)), **keys):
        (result := self.folder / "result").mkdir(parents=True, exist_ok=True)
        lines = np.array(list(np.ndindex(SHAPE)))
        for number, name in enumerate(ANGLES):
            write_segy(self.folder / f"{name}.sgy", lines, np.random.default_rng(number).normal(size=(len(lines), 151)))
        vp, brittleness = self.velocity(TIME, lines[:, 1:]) / 1000, np.where(np.abs(TIME - 1200) <= 10, 3.0, 2.0)
        k = np.array([np.roots([2 * b + 4, -3 * (b + 1), b]).min() for b in brittleness])
        volumes = {"brittleness": brittleness + 0 * vp, "density": DENSITY + 0 * vp}
        volumes["youngs_modulus"] = DENSITY * vp**2 * k * (3 - 4 * k) / (1 - k)
        for name, values in volumes.items():
            for suffix, factor in (("", 1), ("_p10", 1 / 1.1), ("_p90", 1.1)):
                write_segy(result / f"{name}{suffix}.sgy", lines, factor * values)
        np.savetxt(self.folder / "top.txt", np.column_stack([lines, self.horizon(lines[:, 1])]), "%g")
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

    def lateral(self, landing, length):
        """Along inline 5 from crossline 1. A crossline is 20 m east and 15 m north, and the bend takes 4 of them."""
        turn = np.arange(0, 91.0, 3)
        depth = np.r_[0, landing + KELLY - 100 + 100 * np.radians(turn)]
        path = [
            np.r_[depth, depth[-1] + length],
            np.r_[0, turn, 90],
            np.full(len(turn) + 2, np.degrees(np.arctan2(20, 15))),
        ]
        self.folder.mkdir(exist_ok=True)
        np.savetxt(self.folder / "p.dev", np.transpose(path), "%.4f", header="MD(m) INC AZI", comments="")
        return {"name": "P 1", "deviation": "p.dev", "inline": 5, "crossline": 1, "datum_m": KELLY}


@pytest.fixture
def formula(tmp_path):
    return lambda **given: Formula(tmp_path, **given)

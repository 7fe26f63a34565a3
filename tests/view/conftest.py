"""A result written with segyio, on line numbers as real surveys have them: no two axes share a value."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from surveys import ANGLES, TIMES, WELLS, WINDOW, edit, read_segy, rewrite_stack, write_segy

from transunet_bi.viewer.slicers import slicers_of
from transunet_bi.viewer.view import View
from transunet_bi.workflows.view import ViewOptions, scene_of


@dataclass
class Written:
    """The inline step is 2, and the trace at inline 1420, crossline 2302 is dead."""

    result: Path
    survey: Path
    inlines = np.arange(1410, 1425, 2)
    crosslines = np.arange(2300, 2310)
    times = TIMES[WINDOW]
    top = 1100.3 + 2.5 * np.arange(8)[:, None] + 0.9 * np.arange(10)
    """The horizon's time in ms, which is between samples nearly everywhere."""
    landing_m = 1950

    def cube(self, name):
        """(inline, crossline, time), as segyio reads it, with NaN on the dead trace of a result."""
        traces = read_segy((self.survey.parent if name in ANGLES else self.result) / f"{name}.sgy")
        cube = np.array([[traces[inline, crossline] for crossline in self.crosslines] for inline in self.inlines])
        if name not in ANGLES:
            cube[5, 2] = np.nan
        return cube

    def expected(self, name, slicer, position):
        """The picture of a slice, with its first row first."""
        cube = self.cube(name)
        if slicer == "inline":
            return cube[self.inlines.tolist().index(position)].T
        if slicer == "crossline":
            return cube[:, self.crosslines.tolist().index(position)].T
        if slicer == "time":
            return cube[..., self.times.tolist().index(position)]
        assert slicer == "horizon:top"
        along = [
            np.interp(self.top[node] + position, self.times, cube[node], left=np.nan, right=np.nan)
            for node in np.ndindex(self.top.shape)
        ]
        return np.reshape(along, self.top.shape)


def write_survey(written, made):
    """The usual survey, renumbered, with a lateral that is planned along inline 1412 from crossline 2300 to 2309."""
    folder = shutil.copytree(made.path.parent, written.survey.parent)
    for name in ANGLES:
        rewrite_stack(folder / f"{name}.sgy", lambda old: {(i + 1400, x + 2200): old[i, x] for i, x in old})
    picks = [(written.inlines[r], written.crosslines[c], written.top[r, c]) for r, c in np.ndindex(8, 10)]
    np.savetxt(folder / "top.txt", picks, ["%d", "%d", "%.1f"])
    turn = np.arange(0, 91.0, 3)
    depth = np.r_[0, written.landing_m - 100 + 100 * np.radians(turn)]
    path = [np.r_[depth, depth[-1] + 125], np.r_[0, turn, 90], np.full(len(turn) + 2, np.degrees(np.arctan2(20, 15)))]
    np.savetxt(folder / "p.dev", np.transpose(path), "%.4f", header="MD(m) INC AZI", comments="")

    def renumber(survey):
        for well in survey["wells"]:
            well.update(inline=well["inline"] + 1400, crossline=well["crossline"] + 2200)
        survey["rock_types"] = {"shale": {"RHOB": [None, 2.43]}, "silt": {"RHOB": [None, 2.47]}}
        survey["planned_wells"] = [{"name": "P 1", "deviation": "p.dev", "inline": 1412, "crossline": 2300}]

    edit(written.survey, renumber)


def write_result(written, made):
    """The true rocks with a little noise, so that no two slices are alike, and a volume of classes."""
    folder = written.result
    folder.mkdir()
    _, vs, density = made.elastic[..., WINDOW]
    k = (vs / made.elastic[0, ..., WINDOW]) ** 2
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(density.shape)
    brittleness = made.brittleness * noise
    volumes = {"brittleness": brittleness, "brittleness_p10": brittleness / 1.2, "brittleness_p90": brittleness * 1.3}
    volumes |= {"youngs_modulus": density * vs**2 * (3 - 4 * k) / (1 - k) * noise, "density": density * noise}
    volumes |= {"rock_type": np.where(noise > 1, 3.0, 1.0), "probability_sand": 0.5 * (noise > 1)}
    volumes["DT"] = 304.8 / made.elastic[0, ..., WINDOW]
    lines = [(inline, crossline) for inline in written.inlines for crossline in written.crosslines]
    for name, values in volumes.items():
        values[5, 2] = 0
        write_segy(folder / f"{name}.sgy", lines, values.reshape(len(lines), -1))

    def field(name, title, unit, kind, classes=()):
        label = {"name": title, "unit": unit, "ascii_unit": "none"}
        return {"name": name, "label": label, "kind": kind, "percentile": "", "classes": classes}

    fields = [
        field("brittleness", "Brittleness", "E/λ", "continuous"),
        field("rock_type", "Rock type", "code", "class", ["shale", "silt", "<sand>"]),
        field("probability_sand", "Probability of sand", "0 to 1", "probability"),
        field("DT", "DT", "us/ft", "continuous"),
    ]
    (folder / "fields.json").write_text(json.dumps({"format_version": 1, "fields": fields}))
    ties = {name: {"shift_ms": early_ms, "blind": name == "B"} for name, (_, _, early_ms) in WELLS.items()}
    metrics = {"method": {"name": "truth"}, "verdict": {"grade": "good", "headline": "Usable: it is the truth."}}
    (folder / "metrics.json").write_text(json.dumps(metrics | {"warnings": [], "ties": ties}))
    (folder / "config.yaml").write_text("survey: survey/survey.yaml")
    header = "rank,inline,crossline,time_ms,zone,volume_m3,brittleness,contrast,chance"
    spots = ["1,1412,2308,1200.0,below top,,3.1,0.4,0.9", "2,1422,2301,1050.0,above top,,2.5,0.1,0.02"]
    (folder / "sweet_spots.csv").write_text("\n".join([header, *spots]))


@pytest.fixture(scope="session")
def written(made, tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewed")
    written = Written(folder / "result", folder / "survey" / "survey.yaml")
    write_survey(written, made)
    write_result(written, made)
    return written


@pytest.fixture(scope="session")
def open_view():
    def open_view(folder):
        scene = scene_of(ViewOptions(result=folder))
        return View.first(scene, slicers_of(scene))

    return open_view


@pytest.fixture(scope="session")
def first(written, open_view):
    """The view that the page starts with."""
    return open_view(written.result)

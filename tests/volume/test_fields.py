"""Fields that no table names go from a result through the one runner, into either store, and on to other commands."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import segyio
import torch
from surveys import read_segy, write_segy

import transunet_bi as bi
from transunet_bi.physics.labels import Label
from transunet_bi.survey.geometry import Grid
from transunet_bi.viewer.opening import open_scene
from transunet_bi.volume.fields import Field, Kind
from transunet_bi.volume.folder import OutputFolder
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.runner import select, stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.volume.store import MemoryStore, Traces
from transunet_bi.workflows.options import Options
from transunet_bi.workflows.steps import Run

ROCK_TYPE = Field("rock_type", Label("Rock type", "code", "none"), Kind.CLASS, classes=("shale", "silt", "砂岩"))
SAND = Field("probability_sand[1]", Label("Probability of sand", "0 to 1", "none (0 to 1)"), Kind.PROBABILITY)
POROSITY = Field("PHIE", Label("Porosity", "v/v", "v/v", "V/V"))
FIELDS = [ROCK_TYPE, SAND, *POROSITY.with_percentiles()]
DEAD = 4


@dataclass(frozen=True)
class Classify:
    result: ResultFiles

    def run(self, tile):
        _, numbers = self.result.index.within(tile).traces()
        brittleness = self.result.read("brittleness", numbers)
        live = brittleness.any(1)
        sand = brittleness > 2.5
        volumes = {ROCK_TYPE.name: np.where(sand, 3, 1) * live[:, None], SAND.name: 1.0 * sand}
        volumes |= {"PHIE": brittleness / 20, "PHIE_p10": brittleness / 40, "PHIE_p90": brittleness / 10}
        return Traces(tile, live, volumes)


@pytest.fixture
def source(tmp_path):
    """Traces in no order, with a hole and a dead trace. Those of inline 1 have a brittle bed."""
    lines = np.random.default_rng(0).permutation(list(np.ndindex(3, 4))[:-1])
    values = np.full((len(lines), 151), 2.0)
    values[lines[:, 0] == 1, 50:60] = 3
    values[DEAD] = 0
    (tmp_path / "source").mkdir()
    write_segy(tmp_path / "source" / "brittleness.sgy", lines, values)
    return ResultFiles.open(tmp_path / "source")


def classified(source, out, selection=None, subfolder=""):
    selection = selection or source.index.grid()
    folder = OutputFolder(out, overwrite=False)
    store = SegyStore(folder, FIELDS, Layout.of_result(source, selection), ["A test"], subfolder=subfolder)
    with folder.open([subfolder] if subfolder else store.files, {}, []):
        stream(Classify(source), list(store.index.tiles(selection, 4)), store)
        assert not list(out.rglob("*.sgy"))
    return out / subfolder


def test_one_job_fills_files_and_memory_alike_and_the_folder_says_what_it_holds(source, tmp_path):
    grid = source.index.grid()
    memory = MemoryStore(FIELDS, grid, source.index, 151)
    stream(Classify(source), list(source.index.tiles(grid, 4)), memory)
    out = classified(source, tmp_path / "out")
    opened = bi.open_result(out)

    for field in FIELDS:
        np.testing.assert_array_equal(opened[field.name], memory.volumes[field.name])
    assert int(opened[SAND.name].isnull().all("time_ms").sum()) == 2  # the hole and the dead trace, and no zero
    for lines, brittleness in read_segy(source.folder / "brittleness.sgy").items():
        np.testing.assert_allclose(read_segy(out / "PHIE_p90.sgy")[lines], brittleness / 10)
    assert opened.PHIE_p10.attrs == {"units": "v/v", "long_name": "Porosity, P10", "kind": "continuous"}
    assert opened.rock_type.classes.splitlines() == ["shale", "silt", "砂岩"]
    with segyio.open(out / "rock_type.sgy", ignore_geometry=True) as file:
        assert b"Code 2: silt" in bytes(file.text[0])


def test_a_part_of_a_result_can_be_written_as_one_of_several_in_a_folder(source, tmp_path):
    part = select(source.index, source.index.grid(), (1, 1), None)
    opened = bi.open_result(classified(source, tmp_path / "out", part, subfolder="01"))
    assert opened.inline.values.tolist() == [1]
    assert opened.rock_type.isel(time_ms=55).dropna("crossline").values.flatten().tolist()[:3] == [3, 3, 3]


def test_a_class_is_that_of_the_nearest_sample_and_other_kinds_are_interpolated():
    traces, positions = torch.tensor([[1.0, 3.0]]), torch.tensor([[-1, 0.25, 0.75, 2]])
    assert ROCK_TYPE.sample(traces, positions).tolist() == [[1, 1, 3, 3]]
    assert POROSITY.sample(traces, positions).tolist() == [[1, 1.5, 2.5, 3]]


@pytest.mark.parametrize(
    ("listing", "cause"),
    [({"format_version": 1, "fields": [{"name": "a"}]}, "is damaged"), ({"format_version": 2}, "Upgrade it")],
)
def test_a_list_of_fields_that_cannot_be_read_is_refused(source, listing, cause):
    (source.folder / "fields.json").write_text(json.dumps(listing))
    with pytest.raises(bi.InputError, match=f"fields.json: .*{cause}"):
        bi.open_result(source.folder)


def test_the_example_of_the_manual_runs(source, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = manual.partition("## Writing volumes")[2].split("```")[1].removeprefix("python")
    names = globals() | {"Grid": Grid, "Run": Run}
    exec(example, names)
    names["classify"](source, Run(Options(out=tmp_path / "out")))
    rock_type = bi.open_result(tmp_path / "out").rock_type
    assert rock_type.isel(time_ms=55).max("crossline").values.tolist() == [1, 2, 1]
    scene = open_scene(ResultFiles.open(tmp_path / "out"))
    assert np.nanmax(scene.traces(scene.volumes["rock_type"], scene.grid.lines()[1])) == 2

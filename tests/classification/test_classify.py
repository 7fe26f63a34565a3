"""`classify` on the tiny survey, whose gamma ray is a formula of its true Vp."""

import shutil

import numpy as np
import pytest
from promises.pictures import blank_pictures
from surveys import TIMES, WELLS, WINDOW, edit, lines_of, read_cube, rewrite_stack, write_las, write_well

import transunet_bi as bi
from transunet_bi.classification.study import Study
from transunet_bi.cli.main import main
from transunet_bi.loading.files import load_survey
from transunet_bi.volume.result import ResultFiles

DEAD = (7, 0)
"""The row and the column of a trace with no result."""


def gamma_ray(vp):
    return 75 - 500 * np.log(vp / 3.6)


def add_curves(folder, name, seed, reverse=False):
    """GR, a curve that is noise alone, and in W1 one that no other well has."""
    depth, sonic, shear, density = np.loadtxt(folder / f"{name}.las", skiprows=11, usecols=range(4)).T
    curves = {"DT.US/F": sonic, "DTS.US/F": shear, "RHOB.G/C3": density}
    curves["GR.GAPI"] = gamma_ray(304.8 / sonic)[:: -1 if reverse else 1]
    curves["NOISE."] = np.interp(depth, depth[::20], np.random.default_rng(seed).normal(size=len(depth[::20])))
    if name == "W1":
        curves["TOC.%"] = 3 * density
    write_las(folder / f"{name}.las", depth, curves)
    return depth, curves


def survey_with_curves(made, folder, reverse_blind=False):
    """Well G has a gamma ray alone, under another name."""
    shutil.copytree(made.path.parent, folder)
    for seed, name in enumerate(WELLS):
        add_curves(folder, name, seed, reverse=reverse_blind and name == "B")
    write_well(folder, "G", made.elastic[:, 6, 2], 0)
    depth, curves = add_curves(folder, "G", 9)
    write_las(folder / "G.las", depth, {"ECGR.API": curves["GR.GAPI"]})
    inline, crossline = lines_of(6, 2)
    well = {"name": "G", "las": "G.las", "time_depth": "G.txt", "inline": inline, "crossline": crossline}
    edit(folder / "survey.yaml", lambda survey: survey["wells"].append(well))
    with (folder / "survey.yaml").open("a") as file:
        file.write("rock_types: {sand: {GR: [null, 60]}, silt: {GR: [60, 90]}, shale: {}}\n")
    return folder / "survey.yaml"


@pytest.fixture(scope="module")
def survey(made, tmp_path_factory):
    return survey_with_curves(made, tmp_path_factory.mktemp("curves") / "survey")


@pytest.fixture(scope="module")
def inverted(result, tmp_path_factory):
    folder = shutil.copytree(result, tmp_path_factory.mktemp("inverted") / "result")
    for volume in folder.glob("*.sgy"):
        rewrite_stack(volume, lambda traces: traces | {lines_of(*DEAD): np.zeros(151)})
    return folder


@pytest.fixture(scope="module")
def classified(inverted, survey, tmp_path_factory):
    with blank_pictures():
        return bi.classify(inverted, survey, tmp_path_factory.mktemp("types"), {"curves": ["GR", "NOISE", "TOC"]})


def test_the_probabilities_find_the_true_sand_and_the_likeliest_type_follows_them(made, classified):
    probabilities = np.array([read_cube(classified.folder / f"probability_{n}.sgy") for n in ("sand", "silt", "shale")])
    codes = read_cube(classified.folder / "rock_type.sgy")
    assert not codes[DEAD].any() and not probabilities[:, *DEAD].any()
    live = codes > 0
    assert (codes == probabilities.argmax(0) + 1)[live].all()
    assert probabilities.sum(0)[live] == pytest.approx(1, abs=1e-5)
    sand = (gamma_ray(made.elastic[0, ..., WINDOW]) <= 60)[live]
    assert np.mean((probabilities[0][live] - sand) ** 2) < 0.5 * sand.var()
    assert probabilities[0][live].mean() == pytest.approx(sand.mean(), abs=0.05)


def test_the_thicknesses_of_the_types_fill_their_zone(made, classified):
    maps = sorted((classified.folder / "maps").glob("thickness_*_top_to_1300_ms.txt"))
    tables = np.array([np.loadtxt(path) for path in maps])
    assert tables.shape == (3, 79, 5)
    metres = made.elastic[0, 0, 0, (TIMES > 1100) & (TIMES <= 1300)].sum()  # km/s times 2 ms of two-way time
    assert tables[:, 0, -1].sum() == pytest.approx(metres, rel=0.03)


def test_a_well_with_gamma_ray_alone_teaches_and_is_tested(classified):
    types = classified.metrics["rock_types"]
    assert sorted(types["wells"]) == sorted(types["left_out"]["wells"]) == ["G", "W1", "W2", "W3"]
    assert types["blind"]["wells"] == ["B"]
    assert types["blind"]["result"]["brier_skill"]["sand"] > types["blind"]["no_seismic"]["brier_skill"]["sand"]
    assert "stands in for GR: ECGR in G" in " ".join(classified.metrics["warnings"])


def test_only_a_curve_with_skill_gets_a_volume(made, classified):
    written = {path.stem for path in classified.folder.glob("[A-Z]*.sgy")}
    assert written == {"GR", "GR_p10", "GR_p90"}
    warnings = " ".join(classified.metrics["warnings"])
    assert "NOISE is not predicted clearly better" in warnings
    assert "only W1 has TOC, so none can be left out. No volume" in warnings
    median, p10, p90 = (read_cube(classified.folder / f"GR{end}.sgy")[:7] for end in ("", "_p10", "_p90"))
    true = gamma_ray(made.elastic[0, :7, :, WINDOW])
    assert np.mean((median - true) ** 2) < 0.3 * true.var()
    assert 0.7 < np.mean((p10 <= true) & (true <= p90)) < 0.95


def test_a_blind_wells_curves_change_its_scores_and_no_volume(made, inverted, classified, tmp_path):
    changed = load_survey(survey_with_curves(made, tmp_path / "survey", reverse_blind=True))
    result = ResultFiles.open(inverted)
    study = Study.of(result, changed, ["GR"], force=False)
    volumes = study.job.run(result.index.grid()).volumes
    for name in ("probability_sand", "GR", "GR_p90"):
        np.testing.assert_allclose(volumes[name], read_cube(classified.folder / f"{name}.sgy").reshape(80, -1), 1e-5)
    assert study.metrics()["rock_types"]["blind"]["result"]["brier_skill"]["sand"] < 0
    assert study.metrics()["verdict"]["grade"] != "good"


def test_depth_takes_the_folder_and_blends_no_class(classified, survey, tmp_path):
    in_depth = bi.open_result(bi.depth(classified, survey, tmp_path / "depth", {"step": 1}))
    trace = in_depth.sel(inline=14, crossline=105).dropna("depth_m")
    assert np.unique(trace.rock_type).tolist() == [1, 2, 3]
    assert (trace.probability_sand + trace.probability_silt + trace.probability_shale).values == pytest.approx(1, 1e-4)
    assert {"GR_p10", "brittleness_p90"} <= set(in_depth)


def test_a_forced_curve_needs_no_rock_types_and_says_that_it_was_forced(result, tmp_path, capsys, copy):
    add_curves(copy.path.parent, "W1", 0)
    arguments = ["classify", f"result={result}", f"survey={copy.path}", f"out={tmp_path / 'out'}"]
    assert main(arguments) == 2
    assert "has no rock types. Add `rock_types:" in capsys.readouterr().err
    assert main([*arguments, "curves=[TOC]", "force=true"]) == 0
    assert "written only because of `force=true`" in capsys.readouterr().err
    opened = ResultFiles.open(tmp_path / "out")
    assert {"TOC", "TOC_p10", "TOC_p90"} <= set(opened.volumes)
    assert (opened.main.path.name, opened.metrics["verdict"]["grade"]) == ("brittleness.sgy", "poor")

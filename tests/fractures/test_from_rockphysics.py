import json

import lasio
import numpy as np
import pytest
from fractures.azimuthal import band_correlation, make_fractured
from surveys import SHARED, edit, needs_shared, read_cube, write_las

from transunet_bi.cli.main import main
from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import read_logs
from transunet_bi.formats.survey_well import measured_curves, write_survey_well
from transunet_bi.formats.time_depth import commented_time_depth
from transunet_bi.loading.files import load_survey


@pytest.mark.slow
def test_a_survey_of_rockphysics_files_runs_through_fractures_unedited(tmp_path):
    """W1 has a one-way time curve and no table. W2's table is below sea level, and its datum in the LAS header."""
    made, names = make_fractured(tmp_path), ("W1", "W2")
    for name in names:
        las, shots = lasio.read(path := tmp_path / f"{name}.las"), np.loadtxt(tmp_path / f"{name}.txt", skiprows=1)
        curves = {f"{c.mnemonic}.{c.unit}": c.data for c in las.curves[1:] if c.mnemonic != "GFI"}
        curves["SW."] = np.interp(las["GFI"] / las["FRACD"], (0.1, 0.7), (1, 0))
        if name == "W1":
            curves["OWT.S"] = np.interp(las.index, *shots.T, right=np.nan) / 2000
        else:
            np.savetxt(tmp_path / "W2.txt", shots - [80, 0], header="TVDSS(m) TWT(ms)", comments="")
        write_las(path, las.index, curves)
        path.write_text(path.read_text().replace("~Curve", f"EKB.FT {80 / 0.3048} :\nEGL.M 72 :\n~Curve"))
        options = "hydrocarbon=gas", "fracture_aspect_ratio=0.01"
        assert main(["rockphysics", f"las={path}", f"out={tmp_path / name}", *options]) == 0
        assert LasFile.open(tmp_path / name / "rockphysics.las").ground == 72

    edit(made.path, lambda survey: survey.update(wells=[well for well in survey["wells"] if well["name"] in names]))
    edit(made.path, lambda survey: survey["wells"][0].pop("time_depth"))
    before = load_survey(made.path).wells
    edit(made.path, lambda survey: [well.update(las=f"{well['name']}/rockphysics.las") for well in survey["wells"]])
    for given, ours in zip(before, load_survey(made.path).wells, strict=True):
        assert ours.datum == pytest.approx(80) and not ours.estimated and given.fractures is None
        np.testing.assert_allclose(ours.time, given.time, atol=1e-6)
        np.testing.assert_allclose(ours.ln_elastic, given.ln_elastic, atol=1e-5)

    assert main(["fractures", f"survey={made.path}", f"out={tmp_path / 'out'}"]) == 0
    assert (
        json.loads((tmp_path / "out" / "metrics.json").read_text())["method"]["ambiguity_settled_by"] == "well curves"
    )
    found, truth = read_cube(tmp_path / "out" / "fracture_density.sgy"), made.truth["fracture_density"]
    assert band_correlation(found, truth) > 0.8 and found.mean() == pytest.approx(truth.mean(), rel=0.15)


@needs_shared
def test_checkshots_in_comments_and_the_caliper_are_passed_on(tmp_path):
    given = LasFile.open(SHARED / "poseidon" / "boreas1" / "Boreas1Decim.LAS")
    write_survey_well(tmp_path / "w.las", given, measured_curves(given, read_logs(given), None))
    ours = LasFile.open(tmp_path / "w.las")
    assert ours.datum == 21.8
    np.testing.assert_array_equal(commented_time_depth(ours)[0].time, commented_time_depth(given)[0].time)
    enlargement = read_enlargement(ours, None)[0]
    assert np.isfinite(enlargement).any()
    np.testing.assert_allclose(enlargement, read_enlargement(given, None)[0], atol=1e-4)

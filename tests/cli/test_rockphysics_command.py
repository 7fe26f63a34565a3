import json

import lasio
import numpy as np
import pytest
from surveys import SHARED, needs_shared

from transunet_bi.cli.main import main
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.petrophysics import read_petrophysics
from transunet_bi.loading.missing_logs import estimate_shear

SHALE = np.repeat([0.0, 1.0], 20)
RIPPLE = 0.01 * np.sin(np.arange(40))
VP = 4.2 - 0.6 * SHALE + RIPPLE
VS = np.where(SHALE, 0.76969 * VP - 0.86735, 0.80416 * VP - 0.85588)
"""The lines of Greenberg and Castagna."""
LOGS = {"DT.us/ft": 304.8 / VP, "GR.gAPI": 25 + 95 * SHALE, "RHOB.g/cm3": 2.42 + 0.1 * SHALE + RIPPLE}


def well(path, curves):
    """`curves` are by MNEMONIC.UNIT."""
    table = np.column_stack(np.broadcast_arrays(2000 + 0.5 * np.arange(40), *curves.values()))
    head = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", "NULL. -999.25 :", "WELL. W1 :", "~C", "DEPT.m :"]
    header = "\n".join([*head, *(f"{name} :" for name in curves), "~A"])
    np.savetxt(path, np.nan_to_num(table, nan=-999.25), "%.5f", header=header, comments="")
    return path


def run(folder, curves, *options):
    folder.mkdir(exist_ok=True)
    out = folder / "out"
    assert main(["rockphysics", f"las={well(folder / 'w.las', curves)}", f"out={out}", *options]) == 0
    assert sorted(path.name for path in out.iterdir()) == [
        "config.yaml",
        "metrics.json",
        "report.html",
        "rockphysics.las",
    ]
    metrics = json.loads((out / "metrics.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    return lasio.read(out / "rockphysics.las"), metrics


def test_a_shear_log_scores_the_prediction_and_never_changes_it(tmp_path):
    blind, unscored = run(tmp_path / "blind", LOGS)
    seen, scored = run(tmp_path / "seen", LOGS | {"DTS.us/ft": 304.8 / (0.8 * VS)})
    assert all(np.array_equal(blind[name], seen[name]) for name in ("VS_MODEL", "P10_VS", "P90_VS", "ASPECT"))
    assert ((blind["P10_VS"] < 1000 * VS) & (blind["P90_VS"] > 1000 * VS)).all()
    assert scored["vs_estimate"]["coverage"] == 0 and "Only 0% of the shear log" in scored["warnings"][0]
    assert scored["responses"]["porosity"]["BI2"]["sign"] == -1 and scored["responses"]["quartz"]["BI5"]["sign"] == 1
    assert scored["fractures"] is None and "GFI" not in seen.curves
    assert blind["VP_MODEL"] == pytest.approx(1000 * VP, rel=0.01)
    assert blind["VS_MODEL"] == pytest.approx(1000 * VS, rel=0.05)
    assert unscored["vs"] is None
    assert scored["vs"]["bias_percent"] == pytest.approx(100 * np.median(seen["VS_MODEL"] / (800 * VS) - 1), abs=0.01)
    assert sorted(row["index"] for row in scored["ranking"]) == ["BI1", "BI2", "BI3", "BI4", "BI5"]
    assert [row["rank"]["mean"] for row in scored["ranking"]] == [1, 2, 3, 4, 5]


def test_the_indices_take_measured_shear_and_the_prediction_only_in_its_gaps(tmp_path):
    las, metrics = run(tmp_path, LOGS | {"DTS.us/ft": np.where(SHALE, np.nan, 304.8 / (0.9 * VS))})
    vs = np.where(SHALE, las["VS_MODEL"] / 1000, 0.9 * VS)
    assert las["BI4"] == pytest.approx(VP**2 / (VP**2 - 2 * vs**2), rel=1e-4)
    assert metrics["measured_shear_share"] == 0.5 and "measured Vs at 50.0%" in las.curves["BI4"].descr


def test_fracture_logs_are_written_where_there_is_a_fracture_density(tmp_path):
    density = np.r_[np.nan, np.full(39, 0.05)]
    given = {"DTS.us/ft": 304.8 / VS, "MYE.": density, "SW.": np.where(SHALE, 1, 0.2), "GFI.": 0.0, "FRACD.": 0.0}
    options = "curves.fracture_density=MYE", "hydrocarbon=gas", "fracture_aspect_ratio=0.01"
    las, metrics = run(tmp_path, LOGS | given, *options)
    g, shear, fluid = (VS / VP) ** 2, LOGS["RHOB.g/cm3"] * VS**2, np.where(SHALE, 2.7, 1 / (0.2 / 2.7 + 0.8 / 0.1))
    tangential = 16 * density / (3 * (3 - 2 * g))
    normal = 4 * density / (3 * g * (1 - g)) / (1 + fluid / (np.pi * (1 - g) * shear * 0.01))
    expected = {"FRACD": density, "DELTA_T": tangential, "DELTA_N": normal, "GFI": density * g * normal / tangential}
    for name, values in expected.items():
        np.testing.assert_allclose(las[name], values, atol=1e-5)
    assert metrics["fractures"]["share"] == 39 / 40 and "has a GFI curve" in metrics["warnings"][0]


def test_fracture_logs_that_rest_on_assumptions_say_so(tmp_path):
    warnings = " ".join(run(tmp_path, LOGS | {"FRACD.": 0.05})[1]["warnings"])
    assert "There is no shear log" in warnings and "taken to hold brine" in warnings


def test_given_curves_are_used_and_estimates_are_marked(tmp_path):
    porosity = np.where(SHALE, np.nan, 12.0)
    given = {"MYCLAY.%": 10 + 50 * SHALE, "VQTZ.v/v": 0.9 - 0.5 * SHALE, "PHIT.pu": porosity, "SW.": 0.5}
    las, metrics = run(tmp_path, LOGS | given, "curves.clay=MYCLAY", "hydrocarbon=gas")
    assert las["V_CLAY"] == pytest.approx(0.1 + 0.5 * SHALE)
    assert las["PHIT"][:20] == pytest.approx(0.12) and las["SW"] == pytest.approx(0.5)
    shares = {name: metrics["volumes"][name]["given_share"] for name in ("clay", "porosity", "calcite")}
    assert shares == {"clay": 1, "porosity": 0.5, "calcite": 0}
    assert ["estimated" in las.curves[name].descr for name in ("V_CLAY", "PHIT", "VS_MODEL")] == [False, True, True]
    assert "from MYCLAY" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_lone_sonic_gives_a_result_with_a_warning(tmp_path):
    las, metrics = run(tmp_path, {"DT.us/ft": np.where(SHALE, np.nan, 90 + RIPPLE)})
    assert np.isfinite(las.data[:20]).all() and np.isnan(las.data[20:, 1:]).all()
    assert "only sign" in metrics["warnings"][0]


@pytest.mark.parametrize(
    ("curves", "option", "words"),
    [
        ({"GR.gAPI": 50.0}, "seed=0", "`curves.vp=NAME`"),
        (LOGS, "curves.porosity=PHI", "`curves.porosity=NAME`"),
        (LOGS | {"CPS.": 3000.0}, "curves.neutron=CPS", "is no neutron log"),
        (LOGS, "units.vp=m/s", "usable P-wave samples"),
        (LOGS, "hydrocarbon=tar", "'oil' or 'gas'"),
        (LOGS, "curves.cley=GR", "Did you mean `curves.clay`"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, capsys, curves, option, words):
    assert main(["rockphysics", f"las={well(tmp_path / 'w.las', curves)}", f"out={tmp_path / 'out'}", option]) == 2
    (message,) = capsys.readouterr().err.strip().splitlines()
    assert words in message and "this well" not in message
    assert not (tmp_path / "out").exists()


def test_curves_are_found_by_name_and_read_as_fractions(tmp_path):
    curves = {"CAL.in": 8.5, "NPHI.cps": 900.0, "TNPH.": 21.0, "VPYR.%": 0.5, "TOC.": 3.0, "SW.%": 0.4, "GR_ED.": 70.0}
    found, warnings = read_petrophysics(LasFile.open(well(tmp_path / "w.las", curves)), {})
    expected = {"neutron": 0.21, "pyrite": 0.005, "toc": 0.03, "water_saturation": 0.4, "gamma_ray": 70}
    assert {name: curve.values[0] for name, curve in found.items()} == pytest.approx(expected)
    assert len(warnings) == 1 and "NPHI" in warnings[0]


def test_surveys_get_a_shear_velocity_near_the_mudrock_line_from_vp_alone():
    vp = np.r_[np.nan, 1.0, 8.0, np.linspace(2.3, 4.3, 37)]
    vs = estimate_shear(2000 + 0.5 * np.arange(40), {"vp": vp, "density": np.full(40, np.nan)})
    assert np.isnan(vs[0]) and ((vs[1:] > 0.1) & (vs[1:] < 0.7 * vp[1:])).all()
    assert vs[3:] == pytest.approx((vp[3:] - 1.36) / 1.16, abs=0.2)


@needs_shared
def test_volve_is_predicted_within_five_per_cent(tmp_path):
    path = SHARED / "wells" / "volve-15-9-19A.las"
    assert main(["rockphysics", f"las={path}", f"out={tmp_path}"]) == 0
    logged = 304800 / lasio.read(path)["DTS"]
    errors = np.abs(lasio.read(tmp_path / "rockphysics.las")["VS_MODEL"] / logged - 1)[np.isfinite(logged)]
    assert np.isfinite(errors).mean() > 0.8 and np.nanmedian(errors) < 0.05

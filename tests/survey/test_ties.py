"""The user's say in a tie, wells with no checkshots, and what `check` tells and writes of the ties."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from surveys import ANGLES, TIMES, WELLS, edit, lines_of, rewrite_stack, write_segy, write_well

import transunet_bi as bi
from transunet_bi.calibration.steps import calibrate, recalibrate
from transunet_bi.calibration.tie_quality import PhaseScan, own_wavelet
from transunet_bi.errors import InputError
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.loading.files import load_survey
from transunet_bi.planning.velocity_model import VelocityModel
from transunet_bi.report.survey_metrics import survey_metrics
from transunet_bi.report.tie_panel import tie_panel
from transunet_bi.report.wavelet_figures import wavelets


def set_wells(copy, **keys_by_name):
    edit(copy.path, lambda survey: [well.update(keys_by_name.get(well["name"], {})) for well in survey["wells"]])


def tie_again(calibrated, copy):
    """The copy tied with the shared survey's denoising, which saves most of a calibration, and its wells by name."""
    survey = recalibrate(replace(calibrated, source=load_survey(copy.path)), [])
    return survey, {tied.well.name: tied for tied in (*survey.wells, *survey.supporting_wells, *survey.blind_wells)}


def true_depths(copy, name):
    vp = copy.elastic[0, *WELLS[name][:2]]
    return 1500 + np.r_[0, np.cumsum(vp[1:] + vp[:-1]) / 2]


def largest_error_ms(copy, well, deeper_m=0):
    """Of a well's times, well inside the window."""
    times_ms = 1000 * np.interp(true_depths(copy, well.name) + deeper_m, well.depth, well.time)
    return np.abs(times_ms - TIMES)[65:185].max()


def bend(copy, name, size_ms=6, period_ms=350):
    path = copy.path.parent / f"{name}.txt"
    depth, time = np.loadtxt(path, skiprows=1).T
    bent = time + size_ms * np.sin(2 * np.pi * time / period_ms)
    np.savetxt(path, np.c_[depth, bent], header="MD(m) TWT(ms)", comments="")


def write_tops(copy, names, late_ms=0):
    rows = [
        f"{name} top {np.interp(1100 + 2 * WELLS[name][0] + late_ms, TIMES, true_depths(copy, name))}" for name in names
    ]
    (copy.path.parent / "tops.txt").write_text("\n".join(["well surface md", *rows]))
    edit(copy.path, lambda survey: survey.update(tops="tops.txt"))


def filter_stacks(copy, phase_of_hertz, stacks=ANGLES):
    response = np.exp(1j * phase_of_hertz(np.fft.rfftfreq(512, 0.002)))
    for stack in stacks:
        rewrite_stack(
            copy.path.parent / f"{stack}.sgy",
            lambda traces: {at: np.fft.irfft(np.fft.rfft(x, 512) * response)[: len(x)] for at, x in traces.items()},
        )


def test_a_given_shift_is_kept_even_where_it_is_wrong_or_beyond_the_search(calibrated, copy):
    write_well(copy.path.parent, "W3", copy.elastic[:, 1, 8], early_ms=90)
    set_wells(copy, W1={"tie": {"shift_ms": 2}}, W3={"tie": {"shift_ms": 90}}, B={"tie": {"shift_ms": 0}})
    survey, wells = tie_again(calibrated, copy)
    assert [1000 * wells[name].shift for name in ("W1", "W3", "B")] == pytest.approx([2, 90, 0], abs=1e-9)
    assert [largest_error_ms(copy, wells[name].well) for name in ("W1", "W3", "B")] == pytest.approx([4, 0, 3], abs=0.1)
    assert not any("needs a shift" in warning for warning in survey.warnings())


def test_a_window_keeps_a_bad_part_of_the_logs_out_of_the_tie_and_the_noise(calibrated, copy):
    elastic = copy.elastic[:, 1, 8].copy()
    elastic[:, 140:] = elastic[:, :139:-1]  # below 1180 ms
    write_well(copy.path.parent, "W3", elastic, 0)
    whole, wells = tie_again(calibrated, copy)
    assert wells["W3"].mean_correlation < 0.8
    set_wells(copy, W3={"tie": {"window_ms": [1000, 1150]}})
    windowed, wells = tie_again(calibrated, copy)
    assert wells["W3"].mean_correlation > 0.95
    assert wells["W3"].complete.all()
    assert windowed.noise.single.power.sum() < whole.noise.single.power.sum() / 3


def test_weights_say_which_wells_give_the_gains(calibrated, copy):
    elastic = copy.elastic[:, 1, 1]
    mean = np.exp(np.log(elastic).mean(1, keepdims=True))
    shear_and_density = mean * (elastic / mean) ** 2
    write_well(copy.path.parent, "W1", np.vstack([elastic[:1], shear_and_density[1:]]), 6)
    set_wells(copy, W1={"tie": {"weight": 0}})
    without, wells = tie_again(calibrated, copy)
    assert 1000 * wells["W1"].shift == pytest.approx(6, abs=1.1)
    set_wells(copy, W1={"tie": {"weight": 3}}, W2={"tie": {"weight": 0}}, W3={"tie": {"weight": 0}})
    alone, _ = tie_again(calibrated, copy)
    assert without.ties[0].gain == pytest.approx(calibrated.ties[0].gain, rel=0.03)
    assert alone.ties[0].gain < 0.92 * calibrated.ties[0].gain


@pytest.mark.parametrize(
    ("tie", "message"),
    [
        ({"window_ms": [1290, 1400]}, "`window_ms` of well W1 holds under 60 ms.*at 1000-1300 ms"),
        ({"window_ms": [1300, 1000]}, "top first"),
        ({"weight": 0}, "`weight` of 0"),
        ({"strech": True}, "Did you mean `stretch`"),
    ],
)
def test_a_tie_that_cannot_be_made_is_refused(copy, tie, message):
    set_wells(copy, **{name: {"tie": tie} for name in WELLS})
    with pytest.raises(InputError, match=message):
        load_survey(copy.path)


def test_a_stretch_mends_bent_checkshots_within_its_bound_and_spares_right_and_blind_wells(calibrated, copy):
    bend(copy, "W1")
    bend(copy, "W2", size_ms=9, period_ms=280)  # a change of velocity of 20% and more
    bend(copy, "B")
    set_wells(copy, **{name: {"tie": {"stretch": True}} for name in WELLS})
    survey, wells = tie_again(calibrated, copy)
    assert largest_error_ms(copy, wells["W1"].well) < 1
    assert largest_error_ms(copy, wells["B"].well) > 4
    assert any("B is blind, so it is not stretched" in warning for warning in survey.warnings())

    ties = json.loads(json.dumps(survey_metrics(survey, list(wells.values()))))["ties"]
    assert [name for name, tie in ties.items() if tie["stretch"]] == ["W1", "W2"]
    steepest = 2 * np.pi * 6 / 350
    assert ties["W1"]["stretch"]["velocity_change"] == pytest.approx([-steepest, steepest], abs=0.03)
    assert np.abs(ties["W2"]["stretch"]["velocity_change"]).max() == pytest.approx(0.15, abs=0.005)
    assert any("Velocity" in text.get_text() for text in tie_panel(survey, wells["W1"]).axes[0].texts)

    # Depth conversion takes the stretched times from the metrics.
    well = survey.source.wells[0].as_tied(ties["W1"])
    model = VelocityModel(survey.source, survey.stacks.axis, [well], None)
    depths = model.depth(np.array([well.lines]), torch.tensor(TIMES[None, 65:185] / 1000).float())
    np.testing.assert_allclose(depths[0], true_depths(copy, "W1")[65:185], atol=3)


def test_wells_with_no_checkshots_are_hung_on_their_tops_or_on_the_others(calibrated, copy):
    las = copy.path.parent / "W3.las"
    header, rows = las.read_text().split("~ASCII\n")
    np.savetxt(las, np.loadtxt(rows.splitlines()) + np.r_[90, 0, 0, 0], "%.4f", header=header + "~ASCII", comments="")
    set_wells(copy, **{name: {"time_depth": None} for name in WELLS})
    write_tops(copy, ["W1", "W2", "B"], late_ms=4)
    survey, wells = tie_again(calibrated, copy)
    assert [well.anchor for well in survey.source.wells] == ["tops", "tops", "other wells", "tops"]
    assert largest_error_ms(copy, survey.source.wells[0]) == pytest.approx(4, abs=0.1)
    assert 1000 * wells["W3"].shift < -40  # a slower overburden lies over the other wells
    for name, tied in wells.items():
        assert largest_error_ms(copy, tied.well, deeper_m=90 * (name == "W3")) < 1.1
    assert [warning[:7] for warning in survey.warnings()] == ["Well W3"]


def test_seismic_velocities_hang_the_wells_where_nothing_else_does_and_a_blind_well_never(calibrated, copy):
    set_wells(copy, **{name: {"time_depth": None} for name in ("W1", "W2", "W3")})
    with pytest.raises(InputError, match=r"3 wells have no checkshots.*nothing to hang.*`tops` or `velocity`"):
        load_survey(copy.path)
    too_fast = np.tile(1.05 * np.where(np.arange(0, 1600, 20) < 900, 3333.0, 3600), (80, 1))
    write_segy(copy.path.parent / "v.sgy", [lines_of(*node) for node in np.ndindex(8, 10)], too_fast, 0, 20)
    edit(copy.path, lambda survey: survey.update(velocity={"interval": "v.sgy"}))
    _, wells = tie_again(calibrated, copy)
    for name in ("W1", "W2", "W3"):
        assert wells[name].well.anchor == "seismic velocities"
        assert 1000 * wells[name].shift > 40
        assert largest_error_ms(copy, wells[name].well) < 1


def test_tops_draw_the_common_shift_toward_their_horizon_unless_it_is_another_event(calibrated, copy):
    elastic = copy.elastic[:, 1, 1] * np.exp(0.02 * np.sin(np.arange(3)[:, None] + TIMES**2))  # a rough log
    write_well(copy.path.parent, "W1", elastic, 0)
    edit(copy.path, lambda survey: survey.update(wells=survey["wells"][:1]))
    shifts = {None: tie_again(calibrated, copy)[1]["W1"].shift}
    for late_ms in (5, 45):
        write_tops(copy, ["W1"], late_ms)
        shifts[late_ms] = tie_again(calibrated, copy)[1]["W1"].shift
    assert shifts[None] - shifts[5] > 2 * (shifts[None] - shifts[45]) > 1e-5


def test_a_phase_that_changes_with_frequency_is_found_only_where_there_is_one(calibrated, copy):
    assert not any(tie.is_curved for tie in calibrated.ties)
    filter_stacks(copy, lambda hertz: 0.8 * (hertz / 33 - 1) ** 2)
    survey, _ = tie_again(calibrated, copy)
    low, middle, high = survey.ties[1].wavelet.spectrum(torch.tensor([13.0, 33, 53]))
    assert float((low * high / middle**2).angle()) == pytest.approx(2 * 0.8 * (20 / 33) ** 2, abs=0.12)
    assert any(plot.get_ylabel() == "Phase (°)" for plot in wavelets(survey).axes)


def test_the_phase_scan_and_a_wells_own_wavelet_show_a_rotation_of_its_seismic(calibrated):
    def rotated(tied):
        spectrum = torch.fft.rfft(tied.observed, 512) * np.exp(1j * np.radians(50))
        return replace(tied, observed=torch.fft.irfft(spectrum)[:, : tied.observed.shape[-1]])

    survey = replace(calibrated, wells=tuple(map(rotated, calibrated.wells)))
    scan = PhaseScan.of(survey)
    assert scan.rotations[scan.held.mean(0).argmax()] == 50
    assert 0 < scan.alike[0] < 50 < scan.alike[1] < 100
    assert own_wavelet(survey, survey.wells[0], 0).phase_degrees == pytest.approx(40 + 50, abs=5)


def test_the_verdict_has_the_mean_tie_of_the_calibrating_wells(calibrated):
    metrics = survey_metrics(calibrated, calibrated.wells) | {"low_frequency_model": {"source": "given"}}
    metrics["ties"]["S"] = {"blind": False, "correlations": [0.6], "estimated_logs": ["vs"]}
    assert f"mean correlation of {metrics['mean_tie']:.2f}, and 0.60 at worst" in " ".join(verdict(metrics)["findings"])


@pytest.mark.slow
def test_what_check_writes_gives_the_same_ties_when_it_is_given_back(copy, tmp_path):
    filter_stacks(copy, lambda hertz: np.pi - 2 * np.pi * hertz * 0.005, ["far"])  # reversed, and 5 ms late
    bend(copy, "W1")
    set_wells(copy, W1={"tie": {"stretch": True}, "datum_m": 320}, W2={"time_depth": None})
    edit(copy.path, lambda survey: survey.update(seismic_datum_m=300))
    checked = bi.check(copy.path, tmp_path / "check")
    page = (checked.folder / "report.html").read_text(encoding="utf-8")
    for name in WELLS:
        assert f"<h2>Tie of {name}</h2>" in page
        assert (checked.folder / "wells" / f"{name}_tie.png").exists()

    def give_back(survey):
        del survey["seismic_datum_m"]
        for stack, name in zip(survey["stacks"], ANGLES, strict=True):
            stack["wavelet"] = {"path": str(checked.folder / "wavelets" / f"{name}.txt")}
        for well in survey["wells"]:
            well.update(time_depth=str(checked.folder / "wells" / f"{well['name']}_time_depth.txt"), datum_m=None)
            well["tie"] = {"shift_ms": 0}

    edit(copy.path, give_back)
    again = calibrate(load_survey(copy.path))
    assert (again.source.seismic_datum, again.source.wells[0].datum) == (300, 320)
    far = checked.metrics["stacks"][2]
    assert far["corrected"]
    assert 1000 * again.stacks.alignments[2].shift == pytest.approx(far["residual_shift_ms"], abs=0.001)
    assert [tie.gain for tie in again.ties] == pytest.approx(
        [row["gain"] for row in checked.metrics["stacks"]], rel=0.01
    )
    for tied in (*again.wells, *again.blind_wells):
        assert tied.correlations == pytest.approx(checked.metrics["ties"][tied.well.name]["correlations"], abs=0.002)
        assert largest_error_ms(copy, tied.well) < 1

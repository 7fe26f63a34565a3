import json

import numpy as np
import pytest
import segyio
import torch
from scipy.signal import hilbert
from surveys import (
    ANGLES,
    TIMES,
    WINDOW,
    edit,
    lines_of,
    make_survey,
    read_segy,
    record,
    rewrite_stack,
    write_las,
    write_segy,
)

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.cli.main import main
from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.filters import resample


def amplitudes(survey):
    return survey.stacks.read(survey.stacks.grid)[0].numpy()


def misfit(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def filtered(shift_ms, degrees):
    def change(traces):
        response = np.exp(1j * (np.radians(degrees) - 2 * np.pi * np.fft.rfftfreq(512, 2) * shift_ms))
        return {lines: np.fft.irfft(np.fft.rfft(x, 512) * response)[: len(x)] for lines, x in traces.items()}

    return change


@pytest.mark.parametrize(("shift_ms", "degrees"), [(1.5, 0), (-7, 0), (3, 45), (0, -30)])
def test_a_known_shift_and_rotation_between_stacks_are_found_and_undone(calibrated, copy, shift_ms, degrees):
    rewrite_stack(copy.path.parent / "far.sgy", filtered(shift_ms, degrees))
    survey = calibrate(load_survey(copy.path), calibrated.forward.wavelets)
    near, mid, far = survey.stacks.alignments
    assert [stack.corrected for stack in (near, mid, far)] == [False, False, True]
    # Within a narrow band a rotation is much like a shift, so their sum at 30 Hz is what is known well.
    assert far.phase == pytest.approx(degrees, abs=15 if degrees else 0)
    assert 1000 * far.shift - far.phase / 10.8 == pytest.approx(shift_ms - degrees / 10.8, abs=0.3)
    ours, clean = (amplitudes(x)[..., 2, 15:-15] for x in (survey, calibrated))
    assert misfit(ours, clean) < (0.17 if degrees else 0.06)


def test_a_rotation_that_an_estimated_wavelet_takes_up_better_is_left_so_in_prediction_too(copy):
    rewrite_stack(copy.path.parent / "far.sgy", filtered(0, -30))
    trained = calibrate(load_survey(copy.path))
    # A wavelet is that of the denoised stack. Denoising smooths the differences between stacks most, and this
    # rotation is one, so it turns the stack a little toward the others.
    recorded = torch.cat([resample(tied.observed[2], trained.axis.count) for tied in trained.wells]).numpy()
    denoised = torch.cat([trained.denoised_at(tied)[2] for tied in trained.wells]).numpy()
    turned = np.degrees(np.angle(np.vdot(hilbert(recorded), hilbert(denoised))))
    assert 0 < turned < 5
    assert trained.ties[2].wavelet.phase_degrees - turned == pytest.approx(40 - 30, abs=3)
    assert calibrate(load_survey(copy.path), trained.forward.wavelets).stacks.alignments == trained.stacks.alignments


def test_a_shift_in_the_survey_file_overrides_the_measured_one(copy):
    rewrite_stack(copy.path.parent / "far.sgy", filtered(6, 0))
    edit(copy.path, lambda survey: survey["stacks"][2].update(shift_ms=0))
    assert not calibrate(load_survey(copy.path)).stacks.alignments[2].corrected


def test_one_given_wavelet_is_stretched_for_a_stack_of_lower_bandwidth(tmp_path):
    made = make_survey(tmp_path, phase=0, noise=0, wavelet={"ricker_hz": 30})
    far = record(made.elastic, ANGLES["far"], peak_hz=22)[..., WINDOW]
    write_segy(tmp_path / "far.sgy", [lines_of(*node) for node in np.ndindex(8, 10)], far.reshape(80, -1))
    peaks = [tie.wavelet.peak_hz for tie in calibrate(load_survey(made.path)).ties]
    assert peaks == pytest.approx([30, 30, 22], abs=3)


def write_gathers(made, values, traces_of):
    lines = [lines_of(*node) for _ in values for node in np.ndindex(8, 10)]
    write_segy(made.path.parent / "gathers.sgy", lines, np.concatenate([traces_of(v).reshape(80, -1) for v in values]))
    with segyio.open(made.path.parent / "gathers.sgy", "r+", ignore_geometry=True) as file:
        for number, value in enumerate(np.repeat(values, 80)):
            file.header[number][37] = int(value)


def use_gathers(made, **keys):
    entry = {"path": "gathers.sgy", "angles": [list(pair) for pair in ANGLES.values()]} | keys
    edit(made.path, lambda survey: survey.update(stacks=None, gathers=entry))


@pytest.mark.slow
def test_angle_gathers_give_the_volumes_of_their_stacks(made, calibrated, copy, tmp_path):
    stacks = amplitudes(calibrated.source)
    write_gathers(copy, [5, 15, 17, 27, 29, 39], lambda a: stacks[:, :, (a - 4) // 12] * (1.5 if a % 12 == 5 else 0.5))
    use_gathers(copy, angle_byte=37)
    for name, survey in (("stacks", made), ("gathers", copy)):
        assert main(["invert", f"survey={survey.path}", f"out={tmp_path / name}", "uncertainty=false"]) == 0
    files = [segyio.open(tmp_path / name / "brittleness.sgy", ignore_geometry=True) for name in ("stacks", "gathers")]
    with files[0] as expected, files[1] as found:
        np.testing.assert_allclose(found.trace.raw[:], expected.trace.raw[:], rtol=2e-3)
        assert found.attributes(181)[:].tolist() == expected.attributes(181)[:].tolist()


@pytest.mark.parametrize("velocity", [None, "interval_velocity", "rms_velocity"])
def test_offset_gathers_are_stacked_by_the_angles_of_straight_rays(tmp_path, velocity):
    made, times = make_survey(tmp_path, contrast=0.05, wells={"W1": (1, 1, 0)}), TIMES[WINDOW] / 1000
    (tmp_path / "W1.txt").write_text("MD TWT\n0 0\n1620 900\n2520 1400\n")
    write_gathers(made, np.arange(25, 4500, 25), lambda x: np.tile(np.degrees(np.arctan(x / 3600 / times)), (80, 1)))
    write_segy(tmp_path / "v.sgy", [lines_of(*node) for node in np.ndindex(8, 10)], np.full((80, 40), 3600.0), 800, 16)
    use_gathers(made, offset_byte=37, **({velocity: "v.sgy"} if velocity else {}))
    stacks = load_survey(made.path).stacks
    np.testing.assert_allclose(stacks.source.read(stacks.grid, stacks.axis)[3, 3].mean(-1), [10, 22, 34], atol=0.6)


@pytest.mark.parametrize(("values", "message"), [([5, 20], "no traces at 28-40°"), ([100, 900], "Give `offset_byte`")])
def test_gathers_that_do_not_fit_their_entry_are_refused(copy, values, message):
    write_gathers(copy, values, lambda _: np.ones((80, 151)))
    use_gathers(copy)
    with pytest.raises(InputError, match=message):
        load_survey(copy.path)


@pytest.mark.slow
def test_a_deviated_well_ties_where_a_vertical_one_at_its_head_would_not(tmp_path):
    made = make_survey(tmp_path, shape=(8, 40), wells={"W1": (1, 1, 0), "W2": (6, 38, 0), "B": (1, 2, 0)})
    rows = np.rint(np.interp(TIMES, (1000, 1300), (7, 0))).astype(int)
    columns = np.rint(np.interp(TIMES, (900, 1400), (22, 37))).astype(int)
    vp, vs, density = made.elastic[:, rows, columns, np.arange(len(TIMES))]
    inline, crossline = lines_of(np.interp(TIMES, (1000, 1300), (7, 0)), np.interp(TIMES, (900, 1400), (22, 37)))
    x, y = 20 * (crossline - 102) - 7.5 * (inline - 12), 10 * (inline - 12) + 15 * (crossline - 102)
    vertical = 1500 + np.r_[0, np.cumsum(vp[1:] + vp[:-1]) / 2]
    position = np.column_stack([np.zeros(3), np.array([x, y, vertical])])
    depth = np.cumsum(np.linalg.norm(np.diff(position), axis=0))
    np.savetxt(tmp_path / "B.dev", np.vstack([np.r_[0, depth], position]).T, header="MD DX DY TVD")
    np.savetxt(tmp_path / "B.txt", np.column_stack([vertical, TIMES])[::10], header="TVD TWT")
    logged = np.arange(depth[0], depth[-1], 0.5)
    curves = {"VP.KM/S": vp, "VS.KM/S": vs, "RHOB.G/C3": density}
    write_las(tmp_path / "B.las", logged, {name: np.interp(logged, depth, curve) for name, curve in curves.items()})
    edit(made.path, lambda survey: survey["wells"][2].update(deviation="B.dev"))
    (deviated,) = calibrate(load_survey(made.path)).blind_wells
    assert min(deviated.correlations) > 0.9
    assert abs(deviated.shift) < 0.0015
    assert main(["invert", f"survey={made.path}", f"out={tmp_path / 'out'}"]) == 0
    scores = json.loads((tmp_path / "out" / "metrics.json").read_text())["wells"]["B"]["result"]
    assert scores["youngs_modulus"]["band_correlation"] > 0.9

    np.savetxt(tmp_path / "B.txt", np.column_stack([depth, TIMES])[::10], header="MD TWT")
    edit(made.path, lambda survey: survey["wells"][2].pop("deviation"))
    (upright,) = calibrate(load_survey(made.path)).blind_wells
    assert max(upright.correlations) < 0.75


def test_a_well_with_no_shear_log_is_tied_and_kriged_and_marked(prior_model, copy):
    las = copy.path.parent / "W2.las"
    las.write_text(las.read_text().replace("DTS.US/F", "XYZ.US/F"))
    survey = calibrate(load_survey(copy.path))
    ours = LowFrequencyModel(survey)
    (tied,) = survey.supporting_wells
    assert (tied.well.name, tied.well.estimated) == ("W2", ("vs",))
    assert 1000 * tied.shift == pytest.approx(-5, abs=1.1)
    assert any("W2 has no shear log" in warning for warning in survey.warnings())
    grid, needed = survey.stacks.grid.around(tied.well.lines), torch.ones(1, 1, dtype=torch.bool)
    np.testing.assert_allclose(ours.at(grid, needed).background, prior_model.at(grid, needed).background, atol=0.025)


def test_a_place_beside_a_2d_line_is_not_put_on_it(tmp_path):
    made = make_survey(tmp_path, shape=(1, 10), wells={"W1": (0, 1, 0)})
    edit(made.path, lambda survey: survey["wells"][0].update(inline=None, crossline=None, x=499_000, y=6_005_625))
    with pytest.raises(InputError, match="not on the 2-D line"):
        load_survey(made.path)


def test_a_stack_may_come_in_several_files(calibrated, copy):
    traces = read_segy(copy.path.parent / "near.sgy")
    for name, lines in (("b.sgy", list(traces)[:33]), ("a.sgy", list(traces)[33:])):
        write_segy(copy.path.parent / name, lines, np.array([traces[key] for key in lines]))
    edit(copy.path, lambda survey: survey["stacks"][0].update(path=["a.sgy", "b.sgy"]))
    np.testing.assert_array_equal(amplitudes(load_survey(copy.path)), amplitudes(calibrated.source))
    write_segy(copy.path.parent / "b.sgy", [(1, 1)], np.ones((1, 151)), start_ms=900)
    with pytest.raises(InputError, match="other times than a"):
        load_survey(copy.path)

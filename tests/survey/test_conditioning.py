"""Flaws of known size are put into stacks with NumPy and SciPy, and conditioning must take them out."""

import json

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from surveys import ANGLES, edit, lines_of, make_survey, read_cube, write_segy

import transunet_bi as bi
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.conditioning.stacks import ConditionedStacks
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.filters import resample
from transunet_bi.report import conditioning_figure

SHAPE = 18, 30
WELLS = {"W1": (3, 3, 0), "W2": (14, 9, 0), "W3": (4, 20, 0), "W4": (13, 26, 0)}
ROW, COLUMN, SAMPLE = np.indices((*SHAPE, 151))
WAVE = np.cos(np.pi * COLUMN / 29)
OFF = dict.fromkeys(("moveout", "gain", "bandwidth", "coherent_noise"), False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return make_survey(tmp_path_factory.mktemp("wide"), SHAPE, wells=WELLS)


def spoil(copy, change):
    """`change` takes a stack and its tan²θ over that of the far stack."""
    for name, angles in ANGLES.items():
        path, reach = (
            copy.path.parent / f"{name}.sgy",
            (np.tan(np.radians(np.mean(angles))) / np.tan(np.radians(34))) ** 2,
        )
        spoilt = change(read_cube(path, SHAPE), reach)
        write_segy(path, [lines_of(*node) for node in np.ndindex(SHAPE)], spoilt.reshape(-1, 151))


def moveout(stack, reach):
    return map_coordinates(stack, [ROW, COLUMN, SAMPLE - 2.5 * reach * WAVE * np.cos(SAMPLE / 70)], mode="nearest")


def gain(stack, reach):
    return stack * np.exp(0.5 * WAVE)


def attenuation(stack, reach):
    hertz, since = np.fft.rfftfreq(302, 0.002)[:, None], 0.002 * (np.arange(151) - 75)
    loss = np.exp(-np.pi / 30 * (np.minimum(hertz, 80) - 33) * since + 2j * np.pi * hertz * 0.002 * np.arange(151))
    return (np.fft.rfft(stack, 302) @ loss).real / 151


def dipping_noise(stack, reach):
    return stack + 0.7 * stack.std() * np.sin(2 * np.pi * (SAMPLE - 2.5 * ROW - 5 * reach) / 17 + np.sin(SAMPLE / 11))


def far_misfit(path, clean):
    """Of the far stack as the inversion reads it, after the best single gain."""
    ours, theirs = (
        x.read(x.grid)[0][:, :, 2, 15:-15].numpy().ravel()
        for x in (calibrate(load_survey(p)).stacks for p in (path, clean))
    )
    return np.sqrt(1 - np.corrcoef(ours, theirs)[0, 1] ** 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "flaw", "left"),
    [
        ("moveout", moveout, 0.65),
        ("gain", gain, 0.65),
        ("bandwidth", attenuation, 0.65),
    ],
)
def test_a_flaw_is_found_and_lessened_unless_its_correction_is_off(made, copy, key, flaw, left):
    spoil(copy, flaw)
    edit(copy.path, lambda survey: survey.update(conditioning=OFF | {key: None}))
    corrected = far_misfit(copy.path, made.path)
    edit(copy.path, lambda survey: survey.update(conditioning=OFF))
    assert corrected < left * far_misfit(copy.path, made.path)


def test_noise_that_dips_across_the_beds_is_lessened_most_with_the_far_passes(made, copy):
    spoil(copy, dipping_noise)
    clean = read_cube(made.path.parent / "far.sgy", SHAPE)
    misfits = {}
    for far_passes in (False, None):
        edit(copy.path, lambda survey, far=far_passes: survey.update(conditioning=OFF | {"coherent_noise": far}))
        survey = calibrate(load_survey(copy.path))
        patch, denoised = survey.stacks.denoised(survey.stacks.grid, survey.axis.count)
        misfits[far_passes] = (resample(denoised[:, :, 2], 151).numpy() - clean).std()
    assert misfits[None] <= misfits[False] < 0.75 * (resample(patch.traces[:, :, 2], 151).numpy() - clean).std()


def test_clean_stacks_are_not_corrected_unless_it_is_forced(made, copy):
    stacks = calibrate(load_survey(made.path)).stacks
    assert np.array_equal(stacks.read(stacks.grid)[0][:, :, 2], read_cube(made.path.parent / "far.sgy", SHAPE))
    edit(copy.path, lambda survey: survey.update(conditioning={"gain": True}))
    assert [correction.key for correction in calibrate(load_survey(copy.path)).stacks.corrections] == ["gain"]


def test_a_part_is_conditioned_as_the_whole_is(copy):
    spoil(copy, moveout)
    edit(copy.path, lambda survey: survey.update(conditioning=dict.fromkeys(OFF, True)))
    stacks = calibrate(load_survey(copy.path)).stacks
    part = stacks.grid.around(lines_of(9, 15), 1)
    count = stacks.denoiser.axis.count
    (patch, denoised), (whole_patch, whole_denoised) = (stacks.denoised(grid, count) for grid in (part, stacks.grid))
    for found, whole in ((patch.traces, whole_patch.traces), (denoised, whole_denoised)):
        np.testing.assert_allclose(found, whole[stacks.grid.slices(part)], atol=1e-3 * float(whole.std()))


def test_check_shows_the_stacks_and_the_ties_before_and_after(copy, tmp_path):
    spoil(copy, moveout)
    result = bi.check(copy.path, tmp_path / "check")
    (trial,) = (trial for trial in result.metrics["conditioning"] if trial["correction"] == "moveout")
    assert trial["kept"]
    assert trial["tie_after"] > trial["tie_before"] + 0.02
    assert float(trial["size"].split()[0]) == pytest.approx(0.93 * 5 * (WAVE * np.cos(SAMPLE / 70)).std(), rel=0.3)
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert "<h2>Stacks before and after the corrections</h2>" in page
    assert "<h2>What denoising removes</h2>" in page
    assert trial["size"] in page


def test_the_denoising_figure_shows_the_recorded_stack_and_what_it_lost(made):
    figure = conditioning_figure.denoising(calibrate(load_survey(made.path)))
    panels = {plot.get_title(): plot.images[0].get_array() for plot in figure.axes if plot.images}
    far = read_cube(made.path.parent / "far.sgy", SHAPE)
    top = np.take_along_axis(far, 50 + ROW[..., :1], -1)[..., 0]  # 1100 ms, and 2 ms later in each row
    for place, in_the_file in (("inline 16", far[3].T), ("horizon top", top[::-1])):
        recorded, denoised, removed = (panels[f"28-40°, {place}: {x}"] for x in ("before", "denoised", "removed"))
        assert (recorded - in_the_file).std() < 0.05 * far.std()
        np.testing.assert_allclose(denoised + removed, recorded, atol=1e-4 * far.std())
        assert removed.std() == pytest.approx(0.1 * far.std(), rel=0.5)  # the noise of this survey


def test_the_model_error_is_the_scatter_of_one_stacks_gain_against_the_others(made, copy, monkeypatch):
    """The wells are tied as recorded here, since denoising would also even out some of the gain."""
    monkeypatch.setattr(ConditionedStacks, "read_denoised", lambda stacks, grid: stacks.read(grid)[0])
    spoil(copy, lambda stack, reach: stack * np.exp(0.4 * (reach - 0.47) * WAVE))
    edit(copy.path, lambda survey: survey.update(conditioning=OFF))
    assert calibrate(load_survey(made.path)).model_error < 0.03
    assert calibrate(load_survey(copy.path)).model_error == pytest.approx(0.4 * 0.39 * 0.78, rel=0.4)


def test_with_no_horizon_the_prior_follows_the_dip_of_the_seismic(copy):
    edit(copy.path, lambda survey: survey.pop("horizons"))
    calibrated = calibrate(load_survey(copy.path))
    prior_model = LowFrequencyModel(calibrated)
    assert prior_model.follows_seismic
    picks = prior_model.kriging.picks(calibrated.stacks.grid)[2]
    assert 1000 * float((picks[13] - picks[4]).mean()) == pytest.approx(18, abs=2)  # 2 ms a row


def test_conditioning_from_arrays_is_checked(made):
    stacks = np.stack([read_cube(made.path.parent / f"{name}.sgy", SHAPE) for name in ANGLES], 2)
    vp, vs, density = made.elastic[:, 3, 3]
    times = np.arange(900.0, 1402, 2)
    given = stacks, list(ANGLES.values()), times[50:201]
    wells = [bi.Well("W", inline=3, crossline=3, time_ms=times, vp=1000 * vp, vs=1000 * vs, density=density)]
    metrics = json.loads(bi.estimate(bi.Survey.from_arrays(*given, wells, conditioning=OFF | {"gain": True})).metrics)
    assert [trial["correction"] for trial in metrics["conditioning"]] == ["gain", "coherent_noise"]
    with pytest.raises(bi.InputError, match="Did you mean `moveout`"):
        bi.Survey.from_arrays(*given, wells, conditioning={"moveuot": False})
    with pytest.raises(bi.InputError, match="Give it in m/s"):
        bi.Survey.from_arrays(*given, wells, interval_velocity=np.full((*SHAPE, 151), 3.6))

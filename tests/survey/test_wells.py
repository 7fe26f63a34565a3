from pathlib import Path

import numpy as np
import pytest
import torch
from surveys import WELLS, edit, make_survey

from transunet_bi.calibration.steps import calibrate
from transunet_bi.conditioning.logs import clean_logs
from transunet_bi.errors import InputError
from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.loading.depth_to_time import Sonic
from transunet_bi.loading.files import load_survey

DEPTH = np.arange(1000.0, 2000, 0.5)


@pytest.mark.parametrize(
    ("phase", "gains", "keys"),
    [(40, (500, 400, 300), {}), (-60, (-2e-3, -1e-3, 1e-3), {}), (0, (-7, -6, 5), {"wavelet": {"ricker_hz": 30}})],
)
def test_the_tie_recovers_wavelet_phase_polarity_gain_and_shifts(tmp_path, phase, gains, keys):
    survey = calibrate(load_survey(make_survey(tmp_path, phase=phase, gains=gains, **keys).path))
    shifts = {tied.well.name: 1000 * tied.shift for tied in (*survey.wells, *survey.blind_wells)}
    assert shifts == pytest.approx({name: early for name, (*_, early) in WELLS.items()}, abs=0.7)
    f = torch.arange(1.0, 100)
    true = 2 * f**2 / (np.sqrt(np.pi) * 30**3) * torch.exp(-((f / 30) ** 2) + 1j * np.radians(phase))
    for tie, gain in zip(survey.ties, gains, strict=True):
        assert (tie.gain * tie.wavelet.spectrum(f) - gain * true).norm() < 0.13 * (gain * true).norm()
        assert np.sign(tie.gain) == np.sign(gain)
        assert tie.wavelet.phase_degrees == pytest.approx(phase, abs=7)
    assert min(min(tied.correlations) for tied in survey.wells) > 0.95


def test_a_well_with_wrong_checkshots_gets_a_warning(copy):
    (copy.path.parent / "W3.txt").write_text("MD TWT\n1500 990\n")
    warnings = calibrate(load_survey(copy.path)).warnings()
    assert warnings[0].startswith("Well W3 would tie far better")
    assert any(warning.startswith("Well W3 ties poorly") for warning in warnings)


def test_well_names_stay_text(copy):
    copy.path.write_text(copy.path.read_text().replace("name: W1", "name: 007").replace("name: W2", "name: NO"))
    assert [well.name for well in load_survey(copy.path).wells[:2]] == ["007", "NO"]


def test_a_time_curve_stands_in_for_checkshots(made, copy):
    las = copy.path.parent / "W1.las"
    header, rows = las.read_text().split("~ASCII\n")
    times = load_survey(made.path).wells[0].time
    las.write_text(
        f"{header}TWT.MS :\n~ASCII\n"
        + "\n".join(f"{r} {1000 * t}" for r, t in zip(rows.splitlines(), times, strict=True))
    )
    edit(copy.path, lambda survey: survey["wells"][0].pop("time_depth"))
    np.testing.assert_allclose(load_survey(copy.path).wells[0].time, times, atol=1e-6)


def test_cleaning_repairs_and_counts():
    elastic = np.outer([3.0, 1.5, 2.4], np.ones(len(DEPTH)))
    elastic[0, 10], elastic[2, 20:23], elastic[1, 100:120], elastic[1, 500:600] = 5.5, 0.2, 2.1, np.nan
    ln_elastic, counts = clean_logs(DEPTH, elastic)
    assert counts == {"impossible": 3, "padding": 0, "spikes": 1, "bridged": 4, "in_gaps": 100, "capped": 20}
    np.testing.assert_allclose(np.exp(ln_elastic[[0, 2, 1], [10, 21, 110]]), [3.0, 2.4, 3 * 0.45**0.5])
    assert np.isnan(ln_elastic[1, 500:600]).all()


def test_flat_padding_is_dropped_from_the_ends_of_a_log():
    elastic = np.outer([3.0, 1.5, 2.4], 1 + 0.01 * np.sin(DEPTH))
    elastic[0, :30], elastic[2, -50:] = elastic[0, 30], elastic[2, -51]
    ln_elastic, counts = clean_logs(DEPTH, elastic)
    assert counts["padding"] == 80
    assert [np.flatnonzero(np.isfinite(log))[[0, -1]].tolist() for log in ln_elastic] == [
        [30, 1999],
        [0, 1999],
        [0, 1949],
    ]


def test_time_follows_the_checkshots_and_then_the_sonic():
    table = TimeDepth(np.array([0, 1000, 1000, 1200, 1300, 1500.0]), np.array([0, 1.0, 1.0, 1.11, 0.9, 1.275]))
    time = Sonic(DEPTH, np.full(len(DEPTH), 4.0)).through(table)
    np.testing.assert_allclose(np.interp([1000, 1500, 1900], DEPTH, time), [1.0, 1.275, 1.475])


def test_one_way_time_labelled_as_two_way_is_refused():
    with pytest.raises(InputError, match=r"0\.50 times as fast"):
        Sonic(DEPTH, np.full(len(DEPTH), 4.0)).choose([TimeDepth(DEPTH, DEPTH / 4000)], Path("shots"))

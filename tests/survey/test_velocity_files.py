"""Seismic velocities against a closed form: an interval velocity that rises linearly with time."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from segy_bytes import segy

from transunet_bi.errors import InputError
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.schema import Headers, VelocityEntry
from transunet_bi.loading.velocities import load_velocities

NODES = np.array([(inline, crossline) for inline in (8, 16, 24) for crossline in (98, 104, 110)])


def write(folder, kind, gradient=0.5, step_ms=20, per_km=1000, change=lambda values: None, **form):
    t = np.arange(0, 1.6, step_ms / 1000)
    speeds = 3 + gradient * t if kind == "interval" else np.sqrt(9 + 3 * gradient * t + (gradient * t) ** 2 / 3)
    values = np.tile(per_km * speeds, (9, 1))
    change(values)
    fields = {189: NODES[:, 0], 193: NODES[:, 1], 181: 0, 185: 0, 109: 0, 117: 1000 * step_ms} | form.pop("fields", {})
    return segy(folder / "v.sgy", values, fields, [(3217, "u2", 1000 * step_ms)], **form)


def read(folder, calibrated, kind, **headers):
    """Interval velocities in km/s, and their times."""
    survey, entry = calibrated.source, VelocityEntry(**{kind: "v.sgy"}, headers=Headers(**headers))
    found = load_velocities(folder, entry, Headers(), survey.stacks, survey.wells, False, SeismicDatum(), [])
    return found.at(survey.stacks.grid, survey.stacks.axis).exp().numpy(), survey.stacks.axis.times


@given(
    st.sampled_from(["rms", "interval"]),
    st.floats(0, 1),
    st.sampled_from([4, 20, 40, 50]),
    st.sampled_from([1, 1000, 1000 / 0.3048]),
    st.sampled_from([0, -999.25, 1e30, np.nan, 99_999]),
    st.tuples(st.integers(0, 8), st.sampled_from([np.s_[:], np.s_[:3], np.s_[-3:]])),
)
def test_any_unit_sampling_and_null_give_the_interval_velocity(
    tmp_path_factory, calibrated, kind, rise, step, unit, null, hole
):
    folder = tmp_path_factory.getbasetemp()
    write(folder, kind, rise, step, unit, lambda values: values.__setitem__(hole, null))
    found, times = read(folder, calibrated, kind)
    np.testing.assert_allclose(found, np.broadcast_to(3 + rise * times, found.shape), rtol=0.01)


@given(st.lists(st.tuples(st.integers(3200, 6000), st.binary(min_size=1, max_size=4)), max_size=8))
def test_damaged_velocities_are_possible_ones_or_our_error(tmp_path_factory, calibrated, damage):
    path = write(tmp_path_factory.getbasetemp(), "rms")
    data = bytearray(path.read_bytes())
    for start, replacement in damage:
        data[start : start + len(replacement)] = replacement
    path.write_bytes(data)
    with suppress(InputError):
        found = read(path.parent, calibrated, "rms")[0]
        assert ((found > 1.19) & (found < 7.51)).all()


@pytest.mark.parametrize(
    ("form", "message", "headers"),
    [
        ({"text": ["Interval velocity", "Domain: depth"]}, "is in depth.*under `velocity`", {"domain": "time"}),
        ({"fields": {117: 4000}}, "interval_ms.*under `velocity`", {"interval_ms": 50}),
        ({"fields": {109: 1200}}, "not all of.*start_ms", {"start_ms": 0}),
        ({"fields": {189: NODES[:, 1], 193: NODES[:, 0]}}, "name their bytes", {"inline": 193, "crossline": 189}),
    ],
)
def test_the_key_that_a_refusal_names_works(tmp_path, calibrated, form, message, headers):
    write(tmp_path, "interval", step_ms=50, **form)
    with pytest.raises(InputError, match=message):
        read(tmp_path, calibrated, "interval")
    found, times = read(tmp_path, calibrated, "interval", **headers)
    np.testing.assert_allclose(found[0, 0], 3 + 0.5 * times, rtol=0.01)

import numpy as np
import torch
from fractures.azimuthal import born
from hypothesis import given
from hypothesis import strategies as st

from transunet_bi.fractures.balance import balancing_factors
from transunet_bi.fractures.contrasts import Contrasts
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.anisotropy import FractureSet

ANGLES, AZIMUTHS = np.repeat([10.0, 22.0, 34.0], 6), np.tile(np.arange(0.0, 180, 30), 3)
SECTORS = Sectors(tuple((angle, angle) for angle in ANGLES), tuple(AZIMUTHS))


def stacks(normal, count=4000):
    """(stack, sample) over three independent host variables, the first of which the fractures follow closely."""
    signals = np.random.default_rng(0).standard_normal((5, count))
    sin2 = np.sin(np.radians(ANGLES))[:, None] ** 2
    host = signals[0] + sin2 * signals[1] + sin2**2 * signals[2]
    places = list(zip(ANGLES, AZIMUTHS - normal, strict=True))
    weights = np.array([[born(0.3, *place, 70, *unit) for unit in ((1, 0), (0, 1))] for place in places])
    return torch.from_numpy(host + weights @ (signals[0] + 0.7 * signals[3:]))


@given(st.floats(0, 180), st.lists(st.floats(0.2, 5), min_size=18, max_size=18))
def test_the_silent_differences_hold_neither_host_nor_fractures(normal, noise):
    noise, traces = torch.tensor(noise, dtype=torch.float64), stacks(normal, 50)
    contrasts, silent = SECTORS.split(SECTORS.patterns(FractureSet(normal, 70), 0.3), noise)
    assert (silent @ traces).abs().max() < 1e-9 and (contrasts @ traces).abs().max() > 1e-2
    rows = torch.cat([contrasts, silent]) * noise
    np.testing.assert_allclose(rows @ rows.T, np.eye(15), atol=1e-9)


@given(st.floats(0, 180), st.lists(st.floats(0.5, 2) | st.floats(-2, -0.5), min_size=18, max_size=18))
def test_sector_gains_are_found_without_flattening_the_fractures(normal, gains):
    traces = stacks(normal) * torch.tensor(gains, dtype=torch.float64)[:, None]
    left = (balancing_factors(traces @ traces.T / 4000, SECTORS).numpy() * gains).reshape(3, 6)
    np.testing.assert_allclose(left / left[:, :1], 1, atol=1e-3)


def test_the_noise_of_the_contrasts_is_measured_without_a_well():
    levels = torch.tensor(np.repeat([0.02, 0.01, 0.03], 6))[:, None]
    noise = levels * torch.from_numpy(np.random.default_rng(1).standard_normal((18, 20000)))
    patches = (stacks(40, 20000) + noise).view(18, 200, 100).transpose(0, 1)[:, None]
    found = Contrasts.measure(patches, SECTORS, SECTORS.patterns(FractureSet(40, 70), 0.3), 0.004)
    np.testing.assert_allclose(found.noise.power.mean(-1).diag() / 0.004, (found.mixing @ noise).var(1), rtol=0.15)

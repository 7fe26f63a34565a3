"""Synthetic lines for the papers' experiments, recorded as the papers record theirs."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

import transunet_bi as bi
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Inverter
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.wavelet import ricker
from transunet_bi.rockphysics.lithologies import wet_rock
from transunet_bi.survey.survey import Survey
from transunet_bi.synthetic.demo import demo_earth, demo_recipe

NO_CORRECTIONS = dict.fromkeys(("moveout", "gain", "bandwidth", "coherent_noise"), False)
"""The papers do not condition their stacks."""

GAS_EFFECT = (0.88, 1.03, 0.94)
"""Factors by which gas changes Vp, Vs and density in a sand of `layered_line`."""


@dataclass(frozen=True, eq=False)
class Line:
    """The true rocks along a 2-D line."""

    ln_elastic: Tensor
    """(trace, 3, time): ln Vp, ln Vs and ln ρ, from km/s and g/cm³."""
    time_ms: np.ndarray
    horizons: dict[str, np.ndarray]
    """By name, the time in ms at each trace."""

    @property
    def wells(self) -> list[int]:
        """The traces of four wells, at 1/8, 3/8, 5/8 and 7/8 of its length, as in Sun et al. (2025)."""
        return [len(self.ln_elastic) * eighth // 8 for eighth in (1, 3, 5, 7)]

    @property
    def interval(self) -> float:
        """Seconds between samples."""
        return float(self.time_ms[1] - self.time_ms[0]) / 1000

    def survey(
        self,
        equation: Callable[[ForwardModel, Tensor], Tensor],
        angles: Sequence[tuple[float, float]],
        ricker_hz: float,
        snr: float | None,
        *,
        fold: int = 1,
        own_background: bool = False,
    ) -> Survey:
        """Record the line with a known wavelet.

        Args:
            equation: Gives the stacks of `ln_elastic`.
            angles: The range of each stack, in degrees.
            ricker_hz: The peak of the wavelet.
            snr: The ratio of RMS amplitudes of signal and white noise, before stacking. None gives no noise.
            fold: How many traces are summed into each stack.
            own_background: Give the survey the true low frequencies, and not those kriged from its wells.
        """
        wavelets = (ricker(ricker_hz, self.interval),) * len(angles)
        forward = ForwardModel(tuple(angles), wavelets, self.interval, self.interval)
        padded = torch.nn.functional.pad(self.ln_elastic, (forward.reach,) * 2, "replicate")
        stacks = equation(forward, padded)[..., forward.reach : -forward.reach].numpy()
        if snr:
            noise_rms = stacks.std() / snr / fold**0.5
            stacks = stacks + np.random.default_rng(0).normal(0, noise_rms, stacks.shape)
        wells = [self._well(trace) for trace in self.wells]
        return bi.Survey.from_arrays(
            stacks[None],
            angles,
            self.time_ms,
            wells,
            horizons={name: times[None] for name, times in self.horizons.items()},
            wavelet=ricker_hz,
            background=_curves(lowpass(self.ln_elastic, self.interval)[None]) if own_background else None,
            conditioning=NO_CORRECTIONS,
        )

    def _well(self, trace: int) -> bi.Well:
        """A training well that logs the whole of this trace."""
        curves = _curves(self.ln_elastic[trace])
        return bi.Well(f"W{trace}", inline=0, crossline=trace, time_ms=self.time_ms, blind=False, **curves)

    def invert(
        self, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, traces: Sequence[int]
    ) -> Tensor:
        """(trace, 3, time): the inverter's ln Vp, ln Vs and ln ρ at these traces, on the line's own samples."""
        block = Block.read(survey, prior_model, survey.stacks.grid, 0)
        block.wanted[0] = torch.isin(torch.arange(len(self.ln_elastic)), torch.tensor(traces))
        with torch.no_grad():
            return resample(inverter.invert(block).ln_elastic, len(self.time_ms))


def without_detail(prior_model: LowFrequencyModel) -> LowFrequencyModel:
    """The papers start from low frequencies alone, where our solvers also krige the wells' detail."""
    smooth = copy(prior_model)
    smooth.kriging_weight = 0
    return smooth


def cells(values: Tensor, layout: str = ".3g") -> list[str]:
    """A cell of a table for each value."""
    return [format(value, layout) for value in values.tolist()]


def _curves(ln_elastic: Tensor) -> dict[str, np.ndarray]:
    """`vp` and `vs` in m/s and `density` in g/cm³, from (..., 3, time) logarithms."""
    vp, vs, density = ln_elastic.exp().unbind(-2)
    return {"vp": 1000 * vp.numpy(), "vs": 1000 * vs.numpy(), "density": density.numpy()}


def shale_line() -> Line:
    """The middle inline of the demo's beds, with pure lenses and no bodies: 60 traces of 350 ms at 2 ms."""
    recipe = demo_recipe().model_copy(update={"lens_share": 1.0, "bodies": {}})
    earth = demo_earth(recipe, np.random.default_rng(0))
    grid = earth.index.grid()
    middle = grid.shape[0] // 2
    horizons = {name: 1000 * times.reshape(grid.shape)[middle] for name, times in earth.horizons.items()}
    return Line(earth.ln_elastic(grid)[middle], 1000 * earth.axis.times, horizons)


def layered_line(traces: int = 201, samples: int = 1600, bed_ms: float = 20, gas_share: float = 0.15) -> Line:
    """In place of Marmousi2: uniform beds of shale and sand that compact with depth, thicken, thin and fold, at 1 ms.

    Vs and density follow each lithology's trend. `gas_share` of the sands hold gas along part of the line.
    """
    random = np.random.default_rng(0)
    time_ms = 600.0 + np.arange(samples)
    beds = round(1.5 * samples / bed_ms)

    def along_the_line(*rows: int) -> np.ndarray:
        """Random curves of unit variance that change over a tenth of the line."""
        noise = random.standard_normal((*rows, 3 * traces))
        curves = gaussian_filter1d(noise, traces / 10)[..., traces:-traces]
        return curves / curves.std()

    thickness_ms = random.gamma(2, bed_ms / 2, (beds, 1)) * np.exp(0.3 * along_the_line(beds))
    bases_ms = thickness_ms.cumsum(axis=0) + 30 * along_the_line()
    bases_ms += time_ms.mean() - bases_ms[-1].mean() / 2

    is_sand = random.random((beds, 1)) < 0.4
    compaction_trend = 1.6 + bases_ms.mean(axis=1, keepdims=True) / 1000
    vp = (compaction_trend + 0.2 * is_sand) * random.lognormal(0, 0.07, (beds, 1))
    rocks = wet_rock(torch.from_numpy(is_sand).long(), torch.from_numpy(vp).float()).ln_elastic().numpy()
    has_gas = is_sand & (random.random((beds, 1)) < gas_share) & (along_the_line(beds) > 0)
    rocks = rocks + has_gas[:, None] * np.log(GAS_EFFECT, dtype=np.float32)[:, None]  # (bed, 3, trace)

    columns = []
    for trace in range(traces):
        bed_at_time = np.searchsorted(bases_ms[:, trace], time_ms).clip(max=beds - 1)
        columns.append(rocks[bed_at_time, :, trace].T)
    picked = [np.abs(bases_ms.mean(axis=1) - time).argmin() for time in np.linspace(time_ms[0], time_ms[-1], 5)]
    return Line(torch.from_numpy(np.array(columns)), time_ms, {f"base{bed}": bases_ms[bed] for bed in picked})

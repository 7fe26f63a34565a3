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

_UNITS = {"vp": 1000, "vs": 1000, "density": 1}
_NO_CORRECTIONS = dict.fromkeys(("moveout", "gain", "bandwidth", "coherent_noise"), False)


@dataclass(frozen=True, eq=False)
class Line:
    """Four wells lie at 1/8, 3/8, 5/8 and 7/8 of its length, as in Sun et al. (2025)."""

    ln_elastic: Tensor
    """(trace, 3, time)."""
    time_ms: np.ndarray
    horizons: dict[str, np.ndarray]

    @property
    def wells(self) -> list[int]:
        return [len(self.ln_elastic) * eighth // 8 for eighth in (1, 3, 5, 7)]

    @property
    def interval(self) -> float:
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
        """The wavelet is known. White noise, at this ratio of RMS amplitudes, is in each of a stack's `fold` traces."""
        wavelets = (ricker(ricker_hz, self.interval),) * len(angles)
        forward = ForwardModel(tuple(angles), wavelets, self.interval, self.interval)
        padded = torch.nn.functional.pad(self.ln_elastic, (forward.reach,) * 2, "replicate")
        stacks = equation(forward, padded)[..., forward.reach : -forward.reach].numpy()
        if snr:
            stacks = stacks + np.random.default_rng(0).normal(0, stacks.std() / snr / fold**0.5, stacks.shape)
        wells = [
            bi.Well(f"W{x}", inline=0, crossline=x, time_ms=self.time_ms, blind=False, **_curves(self.ln_elastic[x]))
            for x in self.wells
        ]
        return bi.Survey.from_arrays(
            stacks[None],
            angles,
            self.time_ms,
            wells,
            horizons={name: times[None] for name, times in self.horizons.items()},
            wavelet=ricker_hz,
            background=_curves(lowpass(self.ln_elastic, self.interval)[None]) if own_background else None,
            conditioning=_NO_CORRECTIONS,
        )

    def invert(
        self, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, traces: Sequence[int]
    ) -> Tensor:
        """`ln_elastic` at the line's own samples."""
        block = Block.read(survey, prior_model, survey.stacks.grid, 0)
        block.wanted[0] = torch.isin(torch.arange(len(self.ln_elastic)), torch.tensor(traces))
        with torch.no_grad():
            return resample(inverter.invert(block).ln_elastic, len(self.time_ms))


def without_detail(prior_model: LowFrequencyModel) -> LowFrequencyModel:
    """The papers start from low frequencies alone, where our solvers also krige the wells' detail."""
    smooth = copy(prior_model)
    smooth.kriging_weight = 0
    return smooth


def slashed(values: Tensor, layout: str = ".3g") -> str:
    return " / ".join(format(x, layout) for x in values.tolist())


def _curves(ln_elastic: Tensor) -> dict[str, np.ndarray]:
    return {name: unit * x.numpy() for (name, unit), x in zip(_UNITS.items(), ln_elastic.exp().unbind(-2), strict=True)}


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
    random, time_ms = np.random.default_rng(0), 600.0 + np.arange(samples)
    beds = round(1.5 * samples / bed_ms)

    def smooth(*rows: int) -> np.ndarray:
        values = gaussian_filter1d(random.standard_normal((*rows, 3 * traces)), traces / 10)[..., traces:-traces]
        return values / values.std()

    bases = (random.gamma(2, bed_ms / 2, (beds, 1)) * np.exp(0.3 * smooth(beds))).cumsum(0) + 30 * smooth()
    bases += time_ms.mean() - bases[-1].mean() / 2
    sand = random.random((beds, 1)) < 0.4
    vp = (1.6 + bases.mean(1, keepdims=True) / 1000 + 0.2 * sand) * random.lognormal(0, 0.07, (beds, 1))
    rocks = wet_rock(torch.from_numpy(sand).long(), torch.from_numpy(vp).float()).ln_elastic().numpy()
    gas = sand & (random.random((beds, 1)) < gas_share) & (smooth(beds) > 0)
    rocks = rocks + gas[:, None] * np.log([0.88, 1.03, 0.94], dtype=np.float32)[:, None]
    columns = [rocks[np.searchsorted(bases[:, x], time_ms).clip(max=beds - 1), :, x].T for x in range(traces)]
    picked = [np.abs(bases.mean(1) - time).argmin() for time in np.linspace(time_ms[0], time_ms[-1], 5)]
    return Line(torch.from_numpy(np.array(columns)), time_ms, {f"base{bed}": bases[bed] for bed in picked})

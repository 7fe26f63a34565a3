"""Stacks that are corrected as they are read."""

from dataclasses import dataclass

from torch import Tensor

from transunet_bi.conditioning.alignment import REACH, Alignment, corrected, measure
from transunet_bi.conditioning.corrections import Correction
from transunet_bi.conditioning.denoising import Denoiser, Patch
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.survey import Survey

_UNLIKE, _LEAST_STRETCH = 0.3, 0.08


@dataclass(frozen=True, eq=False)
class ConditionedStacks(Stacks):
    alignments: tuple[Alignment, ...]
    corrections: tuple[Correction, ...] = ()
    correction_axis: TimeAxis | None = None
    """Where the corrections are applied: fine enough to interpolate, and no finer."""
    denoiser: Denoiser | None = None

    @classmethod
    def of(cls, survey: Survey) -> "ConditionedStacks":
        raw = survey.stacks
        found = measure(raw.sample(), raw.axis.interval, raw.angles, [facts.wavelet for facts in survey.facts])
        alignments = (
            x.overridden(facts.shift_ms, facts.phase_degrees) for x, facts in zip(found, survey.facts, strict=True)
        )
        return cls(raw.source, raw.angles, raw.axis, raw.grid, raw.projection, tuple(alignments))

    def read(self, grid: Grid) -> tuple[Tensor, Tensor]:
        return self.resampled(grid, self.axis.count)

    def resampled(self, grid: Grid, count: int) -> tuple[Tensor, Tensor]:
        """As `read`, with `count` samples in the window."""
        traces, live = self._aligned(grid)
        axis = self.correction_axis or self.axis
        for correction in self.corrections:
            traces = correction.apply(resample(traces, axis.count), live, grid, axis)
        return resample(traces, count), live

    def denoised(self, grid: Grid, count: int) -> tuple[Tensor, Tensor, Tensor]:
        """The traces of `resampled`, the same after denoising, and which are live. `count` is the denoiser's."""
        if self.denoiser is None:
            traces, live = self.resampled(grid, count)
            return traces, traces, live
        wider = self.grid.between(grid.first, grid.last, self.denoiser.halo)
        patch = Patch(wider, *self.resampled(wider, count))
        inner = wider.slices(grid)
        return patch.traces[inner], self.denoiser.apply(patch)[inner], patch.live[inner]

    def read_denoised(self, grid: Grid) -> Tensor:
        """The denoised traces at the input's interval: (inline, crossline, stack, time)."""
        if self.denoiser is None or not self.denoiser.passes:
            return self.read(grid)[0]
        _, denoised, _ = self.denoised(grid, self.denoiser.axis.count)
        return resample(denoised, self.axis.count)

    def _aligned(self, grid: Grid) -> tuple[Tensor, Tensor]:
        pad = round(REACH / self.axis.interval) if any(stack.corrected for stack in self.alignments) else 0
        traces, live = self.read_padded(grid, pad)
        return corrected(traces, self.alignments, self.axis.interval, pad) if pad else traces, live

    def given_wavelets(self, survey: Survey) -> list[Wavelet | None]:
        """One wavelet for all stacks is the nearest stack's, and is stretched for a stack of another bandwidth."""
        nearest = min(zip(self.angles, self.alignments, strict=True), key=lambda pair: sum(pair[0]))[1]
        wavelets = []
        for facts, stack in zip(survey.facts, self.alignments, strict=True):
            factor = nearest.centre_hz / stack.centre_hz
            stretch = survey.wavelet_is_shared and abs(factor - 1) > _LEAST_STRETCH
            wavelets.append(facts.wavelet.stretched(factor) if facts.wavelet and stretch else facts.wavelet)
        return wavelets

    def warnings(self) -> list[str]:
        return [
            f"Stack {name} hardly resembles the next (correlation {found.likeness:.2f}). Check both."
            for name, found in zip(self.names, self.alignments, strict=True)
            if found.likeness < _UNLIKE
        ]

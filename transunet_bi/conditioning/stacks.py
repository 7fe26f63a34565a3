"""Stacks that are corrected as they are read."""

from dataclasses import dataclass, replace

from torch import Tensor

from transunet_bi.conditioning.alignment import REACH, Alignment, aligned, measure_alignments
from transunet_bi.conditioning.corrections import Correction
from transunet_bi.conditioning.denoising import Denoiser
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Patch, Stacks
from transunet_bi.survey.survey import Survey

_LEAST_LIKENESS = 0.3
"""The correlation with its neighbour in angle, below which a stack gets a warning."""

_LEAST_STRETCH = 0.08
"""The share by which a stack's centre frequency must differ from the nearest's, to get a stretched wavelet."""

_STRIP_SAMPLES = 2**19
"""Traces times recorded samples that are conditioned at once. So few stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class ConditionedStacks(Stacks):
    """Stacks that are aligned, then corrected, and on request denoised."""

    alignments: tuple[Alignment, ...]
    """One for each stack."""
    corrections: tuple[Correction, ...] = ()
    """In the order in which they are applied."""
    correction_axis: TimeAxis | None = None
    """Where the corrections are applied: fine enough to interpolate, and no finer."""
    denoiser: Denoiser | None = None

    @classmethod
    def of(cls, survey: Survey) -> "ConditionedStacks":
        """The survey's stacks, aligned as measured or as the user says."""
        raw = survey.stacks
        wavelets = [facts.wavelet for facts in survey.facts]
        measured = measure_alignments(raw.sample(), raw.axis.interval, raw.angles, wavelets)
        alignments = tuple(
            alignment.overridden(facts.shift_ms, facts.phase_degrees)
            for alignment, facts in zip(measured, survey.facts, strict=True)
        )
        return cls(raw.source, raw.angles, raw.axis, raw.grid, raw.projection, alignments, screen=raw.screen)

    def read(self, grid: Grid) -> tuple[Tensor, Tensor]:
        """As `Stacks.read`, but aligned and corrected."""
        return self.resampled(grid, self.axis.count)

    def resampled(self, grid: Grid, count: int) -> tuple[Tensor, Tensor]:
        """As `read`, with `count` samples in the window."""
        patch = self.conditioned(grid, count)
        return patch.traces, patch.live

    def conditioned(self, grid: Grid, count: int) -> Patch:
        """The aligned and corrected traces, with `count` samples in the window."""
        strips = grid.strips(_STRIP_SAMPLES // self.axis.count)
        return Patch.joined(grid, [self._conditioned_at_once(strip, count) for strip in strips])

    def _conditioned_at_once(self, grid: Grid, count: int) -> Patch:
        """`conditioned`, for a grid that is small enough to hold at the input's interval."""
        needs_aligning = any(alignment.corrected for alignment in self.alignments)
        pad = round(REACH / self.axis.interval) if needs_aligning else 0
        patch = self.recorded(grid, pad)
        traces = aligned(patch.traces, self.alignments, self.axis.interval, pad) if pad else patch.traces
        axis = self.correction_axis or self.axis
        for correction in self.corrections:
            traces = correction.apply(resample(traces, axis.count), patch.live, grid, axis)
        return replace(patch, traces=resample(traces, count))

    def denoised(self, grid: Grid, count: int) -> tuple[Patch, Tensor]:
        """The `conditioned` patch, and its traces after denoising. `count` is the denoiser's."""
        if self.denoiser is None:
            patch = self.conditioned(grid, count)
            return patch, patch.traces
        wider = self.conditioned(self.grid.between(grid.first, grid.last, self.denoiser.halo), count)
        return wider.within(grid), self.denoiser.apply(wider)[wider.grid.slices(grid)]

    def read_denoised(self, grid: Grid) -> Tensor:
        """The denoised traces at the input's interval: (inline, crossline, stack, time)."""
        if self.denoiser is None or not self.denoiser.passes:
            return self.read(grid)[0]
        _, denoised = self.denoised(grid, self.denoiser.axis.count)
        return resample(denoised, self.axis.count)

    def given_wavelets(self, survey: Survey) -> list[Wavelet | None]:
        """The user's wavelet for each stack, or None.

        One wavelet for all stacks is the nearest stack's, and is stretched for a stack of another bandwidth.
        """
        nearest = min(range(len(self.angles)), key=lambda stack: sum(self.angles[stack]))
        wavelets = []
        for facts, alignment in zip(survey.facts, self.alignments, strict=True):
            factor = self.alignments[nearest].centre_hz / alignment.centre_hz
            stretch = survey.wavelet_is_shared and abs(factor - 1) > _LEAST_STRETCH
            wavelets.append(facts.wavelet.stretched(factor) if facts.wavelet and stretch else facts.wavelet)
        return wavelets

    def warnings(self) -> list[str]:
        """One for each stack that is unlike its neighbour in angle."""
        return [
            f"Stack {name} hardly resembles the next (correlation {alignment.likeness:.2f}). Check both."
            for name, alignment in zip(self.names, self.alignments, strict=True)
            if alignment.likeness < _LEAST_LIKENESS
        ]

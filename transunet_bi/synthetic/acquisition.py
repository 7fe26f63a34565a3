"""How a synthetic survey is recorded and drilled."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, NonNegativeInt, model_validator

from transunet_bi.settings import Angles, Factor, Settings

Frequency = Annotated[float, Field(ge=2, le=10_000)]
"""In Hz."""


class Flaws(Settings):
    """What processing leaves in field stacks. Each flaw is off by default."""

    moveout_ms: float = Field(0, ge=0, le=20)
    """RMS residual moveout in the furthest stack. It changes with time and place."""
    gain: float = Field(0, ge=0, le=1)
    """The standard deviation of the ln of a gain that changes with place. Each stack adds a third of its own."""
    q: float | None = Field(None, ge=10)
    """The quality factor of the attenuation that is left in the amplitude spectrum. null gives none."""
    multiples: float = Field(0, ge=0, le=1)
    """The strength of a peg-leg multiple of every reflection."""
    multiple_delay_ms: float = Field(45, gt=0, le=10_000)
    """The multiple's delay at zero offset. In the furthest stack it is a fifth longer."""
    coherent_noise: Factor = 0
    """The amplitude, over the signal's, of noise that dips across the geology."""
    noise_dip_ms: float = Field(1.5, ge=-1000, le=1000)
    """The coherent noise's delay from one line number to the next, on both axes."""
    length: float = Field(12, gt=0, le=10_000)
    """The distance, in line numbers, over which the flaws change."""


class Acquisition(Settings):
    """The angles, wavelets, noise and wells of a synthetic survey."""

    angles: tuple[Angles, ...] = Field(((3, 17), (15, 29), (27, 41)), min_length=2, max_length=50)
    """The range of incidence angles of each stack, in degrees."""
    ricker_hz: Frequency | tuple[Frequency, ...] = 30
    """The peak of a Ricker wavelet: one for all stacks, or one for each."""
    wavelet: Path | None = None
    """A wavelet file, in place of the Ricker."""
    phase_degrees: float = Field(0, ge=-3600, le=3600)
    """Rotates the wavelets."""
    signal_to_noise: float | None = Field(5, ge=0.001)
    """The ratio of RMS amplitudes, with the noise in the wavelet's band. null gives no noise."""
    flaws: Flaws = Flaws()
    wells: Annotated[int, Field(ge=1, le=1000)] | tuple[tuple[int, int], ...] = 5
    """How many wells to spread over the model, or [[inline,crossline],...]."""
    blind_wells: NonNegativeInt = 1
    """How many of the last wells are blind. The first never is."""
    checkshot_error_ms: float = Field(0, ge=0, le=25)
    """Each well's checkshots are wrong by up to this much."""
    with_background: bool = False
    """Give the survey the model's own 0-0-3-5 Hz background, and not one kriged from its wells."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.ricker_hz, tuple) and len(self.ricker_hz) != len(self.angles):
            raise ValueError("give one `ricker_hz`, or one for each of the `angles`")
        if len(set(self.angles)) < 2 or not self.wells:
            raise ValueError("a survey needs two `angles` that differ, and one of the `wells`")
        return self

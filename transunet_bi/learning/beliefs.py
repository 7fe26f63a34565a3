"""What pseudo-wells assume of rocks and of recording. Unless a source is given, a value is a modelling choice."""

from typing import Annotated

from pydantic import AfterValidator, Field

from transunet_bi.settings import Factor, Milliseconds, PositiveFactor, Settings


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    """The two limits of a range, which must not fall."""
    if limits[0] > limits[1]:
        raise ValueError("give [smallest, largest]")
    return limits


Range = Annotated[tuple[PositiveFactor, PositiveFactor], AfterValidator(_rising)]
TimeRange = Annotated[tuple[Milliseconds, Milliseconds], AfterValidator(_rising)]
LnOffset = Annotated[float, Field(ge=-10, le=10)]
Share = Annotated[float, Field(ge=0, le=1)]


class Facies(Settings):
    """Beds from empirical rock physics."""

    thickness_ms: TimeRange = (6, 90)
    """Two-way time thickness of a bed."""
    persistence: Share = 0.3
    """The chance that a bed is of the facies of the one above."""
    lithologies: tuple[Factor, Factor, Factor, Factor] = (
        0.35,
        0.45,
        0.15,
        0.05,
    )
    """How often a bed is of shale, sandstone, limestone and dolomite."""
    unmet_share: Share = 0.3
    """The weight of `lithologies`. The rest goes to the shares among the survey's logs."""
    vp_offsets: tuple[LnOffset, LnOffset, LnOffset, LnOffset] = (-0.1, -0.05, 0.1, 0.15)
    """The mean of each lithology's ln Vp about the trend of the logs."""
    vp_scatter: Factor = 0.15
    """The standard deviation of a bed's ln Vp about the mean of its lithology."""
    anchoring: Share = 0.75
    """How far the mean of all facies is moved from the empirical trends to the trend of the logs."""
    k_scatter: Factor = 0.02
    """The standard deviation of (Vs/Vp)² about a lithology's trend."""
    density_scatter: Factor = 0.025
    """The standard deviation of ln ρ about a lithology's trend."""
    well_offset: Factor = 0.5
    """How far the trends differ from well to well, over `k_scatter` and `density_scatter`."""
    charged_share: Share = 0.4
    """The share of sandstones that hold oil or gas."""


class Geology(Settings):
    facies: Facies = Facies()
    stretch: Range = (0.7, 1.4)
    """Factors by which a log is squeezed or stretched in time."""
    warp: Factor = 0.2
    """The standard deviation of the logarithm of the stretch within one pseudo-well."""
    warp_length_ms: Milliseconds = 80
    """The time over which the stretch of a pseudo-well changes."""
    slide: Share = 1.0
    """The middle share of a log on which a pseudo-well may be centred. Past the log's ends, its beds are mirrored."""
    inverted_share: Share = 0.3
    """The share of pseudo-wells whose beds come in the reverse order."""
    splice_share: Share = 0.6
    """The chance that each splice, an interval from elsewhere in the logs, is present."""
    splice_thickness_ms: TimeRange = (30, 500)
    """Two-way time thickness of a splice."""
    contact_ms: TimeRange = (3, 14)
    """The time over which one bed grades into the next."""
    lens_length_ms: Milliseconds = 25
    """The vertical correlation length of lenses."""
    lens_threshold: Range = (0.5, 2.5)
    """A lens lies where a Gaussian field passes this many standard deviations."""
    lens_sharpness: Range = (1.5, 6)
    """How fast a lens takes over, per standard deviation of its Gaussian field."""
    lens_source_ms: TimeRange = (10, 150)
    """How far above or below a lens its rock is taken from."""
    gas_thickness_ms: TimeRange = (8, 90)
    """Two-way time thickness of a hydrocarbon bed."""
    connected_porosity: Range = (0.7, 1.0)
    """The share of the density porosity whose brine is replaced."""
    reservoir_porosity: Range = (0.03, 0.4)
    """Limits of a hydrocarbon bed's porosity, as a fraction."""
    fluid_modulus_gpa: Range = (0.02, 1.2)
    """Bulk modulus of the hydrocarbon, from dry gas to oil."""
    fluid_density: Range = (0.15, 0.75)
    """The hydrocarbon's density in g/cm³ at zero modulus."""
    fluid_density_per_gpa: Factor = 0.4
    """The g/cm³ that each GPa of the hydrocarbon's modulus adds."""
    heaviest_fluid: PositiveFactor = 0.95
    """The limit of the hydrocarbon's density, in g/cm³."""
    softest_frame: Range = (1.0, 1.8)
    """The least ratio of bulk to shear modulus of the dry rock."""
    prior_error: PositiveFactor = 1.2
    """The prior is wrong by up to this many times its error at a well left out."""
    unseen_error: Factor = 1.2
    """A Gaussian error is added, of up to this many times the prior's error at a well left out."""
    low_frequency_error: Factor = 0.7
    """The share of the prior's error below 5 Hz that is Gaussian, as an amplitude. New beds bring the rest."""
    filled_log_error: Factor = 1.5
    """The error of an estimated shear or density log, over that of the prior at a well left out."""
    full_novelty: PositiveFactor = 1 / 3
    """The scarcity of logs times the share of their detail that kriging misses, from which `novelty` is one."""
    ample_log_ms: Milliseconds = 5000
    """The length of log that a network cannot learn by heart."""


class Recording(Settings):
    gain_error: Factor = 0.04
    """The standard deviation of the logarithm of a gain that all stacks share."""
    stack_gain_error: Factor = 0.025
    """The standard deviation of the logarithm of each stack's own gain."""
    phase_error_degrees: float = Field(4, ge=0, le=360)
    """The standard deviation of the wavelet's phase."""
    noise_level: Range = (0.5, 1.5)
    """Noise amplitude over that measured from the stacks."""
    smear_spread: Factor = 0.7
    """The standard deviation of the logarithm of the noise that follows the reflections, over the steady noise."""

"""The options of each command. The docstring of a field is its `--help`.

This module loads no numerical library, so that `--help` is quick.
"""

import re
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from transunet_bi.baselines.methods import AdmmSettings, BayesSettings, McmcSettings, MethodSettings, QpsoSettings
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureSettings
from transunet_bi.learning.recipe import Inference, LoggerSettings, Recipe
from transunet_bi.physics.labels import OUTPUTS, PROBABILITY, PROPERTIES, IndexName
from transunet_bi.rockphysics.options import CurveNames, ShaleSettings
from transunet_bi.settings import CurveUnits, Settings, suggest
from transunet_bi.synthetic.acquisition import Acquisition


def _checked_cluster(address: str) -> str:
    """The address, if it is `local` or that of a Dask scheduler."""
    if not re.fullmatch(r"local|(tcp|tls)://[^/\s]+:\d{1,5}", address):
        raise ValueError("give `local`, or a scheduler's address as `tcp://host:port`")
    return address


def _as_list(value: object) -> object:
    """Lets `outputs=vp` stand for `outputs=[vp]`."""
    return [value] if isinstance(value, str) else value


def _as_levels(value: object) -> object:
    """Lets `peak_hz=30` stand for `peak_hz=[30]`."""
    return [value] if isinstance(value, int | float) else value


def _rising(levels: tuple[float, ...]) -> tuple[float, ...]:
    """Each level once, from the least up."""
    if not 1 <= len(levels) <= 8:
        raise ValueError("give from one to eight values")
    return tuple(sorted(set(levels)))


def _top_first(interval: tuple[float, float]) -> tuple[float, float]:
    """The interval, if its top lies above its base."""
    if interval[0] >= interval[1]:
        raise ValueError("give [top,base], with the top above the base")
    return interval


def _low_first(limits: tuple[float, float]) -> tuple[float, float]:
    """The ends of a colour scale, if the first is below the second."""
    if limits[0] >= limits[1]:
        raise ValueError("give [low,high], with low below high")
    return limits


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    """Each name once, in the order given."""
    return tuple(dict.fromkeys(names))


def _checked_outputs(names: tuple[str, ...]) -> tuple[str, ...]:
    """Each of the named volumes once, without the three properties, which are always written."""
    for name in names:
        if name not in (*OUTPUTS, *PROPERTIES):
            remedy = suggest(name, OUTPUTS)[:-1]  # the message gets its full stop later
            raise ValueError(f"there is no volume `{name}`. {remedy}")
    return tuple(dict.fromkeys(name for name in names if name not in PROPERTIES))


Cluster = Annotated[str, AfterValidator(_checked_cluster)] | None
"""Where Dask runs, or None for threads of this process."""

Level = TypeVar("Level")
Levels = Annotated[tuple[Level, ...], BeforeValidator(_as_levels), AfterValidator(_rising)]
"""The values of one setting that are each tried."""

ColourRange = Annotated[tuple[float, float], AfterValidator(_low_first)] | None
"""The ends of a colour scale, or None to take them from the result."""

SectionLines = Annotated[tuple[int, ...], BeforeValidator(_as_levels), Field(max_length=3)]
"""The numbers of up to three lines."""

NOT_IN_THE_RESULT = {"overwrite", "cluster", "device", "figures"}
"""The options that do not shape a result. Unfinished work may be carried on with other values of them."""


class Options(Settings):
    """The options of every command that writes a folder."""

    out: Path
    """The folder to write."""
    seed: int = Field(0, ge=0, lt=2**32)
    """The same inputs and seed give the same results."""
    overwrite: bool = False
    """Replace a finished result."""


class SurveyOptions(Options):
    """The options of `check`, and of every command that calibrates one survey."""

    survey: Path
    """The survey file."""
    background: Path | None = None
    """An earlier result whose low frequencies replace the survey's low-frequency model."""


class EstimateOptions(Settings):
    """What to estimate, whether the result goes to files or stays in memory."""

    inlines: tuple[int, int] | None = None
    """[first,last] inline to invert. null takes all."""
    crosslines: tuple[int, int] | None = None
    """[first,last] crossline to invert. null takes all."""
    uncertainty: bool = True
    """Write P10 and P90 volumes, where the method has them."""
    outputs: Annotated[tuple[str, ...], BeforeValidator(_as_list), AfterValidator(_checked_outputs)] = Field(
        (), description=f"More volumes, from: {', '.join(OUTPUTS)}."
    )
    index: IndexName = "e_over_lambda"
    """The brittleness index of the cutoff, maps and sweet spots: e_over_lambda, rickman, e_rho, e_over_poisson or
    m_over_lambda."""
    brittle_cutoff: float | None = Field(None, gt=0)
    """The index from which rock counts as brittle. null takes the most brittle third of the logs, or of a network's."""
    seed: int = Field(0, ge=0, lt=2**32)
    """The same inputs and seed give the same results."""

    @property
    def needs_bounds(self) -> bool:
        """Whether the method must give P10 and P90: to be written, or for the probability of brittle rock."""
        return self.uncertainty or PROBABILITY in self.outputs


class FigureSettings(Settings):
    """The lines and the colour ranges of a result's figures."""

    inlines: SectionLines = ()
    """Up to three inlines for the sections. With no lines given, they pass through the first sweet spot and wells."""
    crosslines: SectionLines = ()
    """Up to three crosslines for the sections."""
    brittleness: ColourRange = None
    """[low,high] of the colours of brittleness, on sections and maps. null spans the result and its error bars."""
    youngs_modulus: ColourRange = None
    """[low,high] of the colours of Young's modulus, in GPa."""
    density: ColourRange = None
    """[low,high] of the colours of density, in g/cm³."""

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The colour ranges that are given, by the name of their volume."""
        return {name: limits for name in PROPERTIES if (limits := getattr(self, name))}


class VolumeOptions(EstimateOptions, SurveyOptions):
    """The options of every command that inverts a survey into SEG-Y volumes."""

    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""
    figures: FigureSettings = FigureSettings()


class TrainOptions(Recipe, SurveyOptions):
    """The options of `train`."""

    init: Path | None = None
    """A trained run to fine-tune, best with `experiment=fine_tune`."""
    logger: LoggerSettings = LoggerSettings()


class PredictOptions(Inference, VolumeOptions):
    """The options of `predict`."""

    model: Path
    """The `out` folder of `train`."""


class InvertOptions(VolumeOptions):
    """The options of `invert`."""

    method: MethodSettings = BayesSettings()


class FractureOptions(VolumeOptions):
    """The options of `fractures`."""

    method: FractureSettings = FractureAdmmSettings()


class ResultOptions(Options):
    """The options of every command that reads a finished result beside its survey."""

    result: Path
    """The `out` folder of `predict`, `invert` or `fractures`."""
    survey: Path
    """The survey file."""


class SimulateOptions(ResultOptions):
    """The options of `simulate`."""

    count: int = Field(20, ge=1, le=999)
    """How many realisations to write. The first ones are the same for any count."""
    inlines: tuple[int, int] | None = None
    """[first,last] inline to simulate. null takes all."""
    crosslines: tuple[int, int] | None = None
    """[first,last] crossline to simulate. null takes all."""
    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class ClassifyOptions(ResultOptions):
    """The options of `classify`."""

    curves: Annotated[tuple[str, ...], BeforeValidator(_as_list), AfterValidator(_distinct)] = Field((), max_length=20)
    """Logs to predict, by their mnemonics, as in [PHIE,TOC]. Each gets a volume if wells left out show skill."""
    force: bool = False
    """Write the volume of a curve even where wells left out show no skill."""
    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class DepthOptions(ResultOptions):
    """The options of `depth`."""

    unit: Literal["m", "ft"] = "m"
    """The unit of depth in the volumes and the maps: m or ft."""
    step: float | None = Field(None, ge=0.1, le=32, multiple_of=0.001)
    """The distance between samples, in `unit`. null takes a round step about as fine as the result's."""
    depths: tuple[float, float] | None = None
    """[top,base] below sea level, in `unit`. null takes all of the result."""
    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class PlanOptions(ResultOptions):
    """The options of `plan`."""

    stage_m: float = Field(60, ge=5)
    """The length of a fracturing stage along the well, in metres. With stages=rock, the mean length to aim for."""
    stages: Literal["fixed", "rock"] = "fixed"
    """fixed gives stages of one length. rock gives each like stress and brittleness, and keeps them off faults."""
    min_stage_m: float | None = Field(None, ge=5, le=300)
    """With stages=rock, the least length of a stage, in metres. null takes two thirds of stage_m."""
    max_stage_m: float | None = Field(None, ge=5, le=600)
    """With stages=rock, the greatest length of a stage, in metres. null takes one and a half times stage_m."""
    fault_standoff_m: float = Field(30, ge=0, le=1000)
    """With stages=rock, the metres of hole on each side of a fault that are not staged."""
    build_dogleg: float = Field(10, ge=1, le=45)
    """The most degrees in 30 m by which a proposed path may bend above its heel."""
    lateral_dogleg: float = Field(3, ge=0.5, le=15)
    """The most degrees in 30 m by which a proposed path may bend in its lateral."""
    realisations: int = Field(500, ge=50, le=5000)
    """How many realisations give the odds. With 500, a chance has a standard error of about 2 points."""
    unit: Literal["m", "ft"] = "m"
    """The unit of depths and lengths in the tables, curves, paths and report: m or ft."""
    index: IndexName | None = None
    """The index of brittleness to plan by. null takes the result's."""
    brittle_cutoff: float | None = Field(None, gt=0)
    """The value of the index from which rock counts as brittle. null takes the result's."""
    depth_error_m: float | None = Field(None, ge=0, le=500)
    """The standard error of depth, such as a few metres for a geosteered well. null takes the velocity model's."""

    @property
    def stage_range_m(self) -> tuple[float, float]:
        """The least and the greatest length of a stage by the rock. One that is not given yields to one that is."""
        least = self.min_stage_m or 2 / 3 * min(self.stage_m, self.max_stage_m or self.stage_m)
        return least, self.max_stage_m or 1.5 * max(self.stage_m, least)

    @model_validator(mode="after")
    def _stages_can_be_made(self) -> Self:
        if self.stages == "fixed" and (self.min_stage_m or self.max_stage_m):
            raise ValueError("`min_stage_m` and `max_stage_m` are for stages by the rock. Add `stages=rock`")
        least, greatest = self.stage_range_m
        if least > greatest:
            raise ValueError("give a `min_stage_m` that is no more than `max_stage_m`")
        return self


class ViewOptions(Settings):
    """The options of `view`."""

    result: Path
    """The `out` folder of `predict`, `invert`, `fractures`, `depth` or `classify`, or that of one realisation."""
    survey: Path | None = None
    """The survey file, for its stacks, horizons and wells. null looks for the file that the result was made from."""
    port: int = Field(0, ge=0, lt=2**16)
    """The port on 127.0.0.1. 0 takes any that is free."""
    browser: bool = True
    """Open the page in the default browser."""


class RockPhysicsOptions(ShaleSettings, Options):
    """The options of `rockphysics`."""

    las: Path
    """The well's logs."""


class ColumnCurves(CurveNames):
    """The mnemonics of a well's curves. Those past the caliper serve only to estimate missing shear."""

    vs: str | None = None
    """The shear curve."""
    time: str | None = None
    """The time curve. It is not used: time comes from the sonic log."""


class FeasibilityOptions(Options):
    """The options of `feasibility`."""

    las: Path
    """The well's logs."""
    interval_m: Annotated[tuple[float, float], AfterValidator(_top_first)] | None = None
    """[top,base] of the target, in metres. null studies the longest unbroken part of the log, up to 600 ms."""
    max_angle: Levels[Annotated[float, Field(ge=5, le=60)]] = (20, 30, 40, 50)
    """The largest angles of incidence to try, in degrees. Three stacks share the range from zero."""
    peak_hz: Levels[Annotated[float, Field(ge=10, le=100)]] = (20, 30, 40, 50)
    """The peak frequencies of the Ricker wavelet to try."""
    signal_to_noise: Levels[Annotated[float, Field(ge=0.1, le=1000)]] = (1, 2, 5, 10)
    """The ratios of RMS amplitudes to try, in each stack and before denoising."""
    unit: Literal["m", "ft"] = "m"
    """The unit of the depths and thicknesses in the findings and figures: m or ft."""
    curves: ColumnCurves = ColumnCurves()
    """The mnemonic of each curve, for where detection fails."""
    units: CurveUnits = CurveUnits()
    """The unit of each curve, for where the file gives none or a wrong one."""


class CompareOptions(Recipe, Options):
    """The options of `compare`."""

    survey: Path
    """The survey file."""
    methods: tuple[Literal["bayes", "admm", "qpso", "mcmc", "transunet"], ...] = (
        "bayes",
        "admm",
        "qpso",
        "mcmc",
        "transunet",
    )
    """The methods to score beside the low-frequency model alone. The network is trained anew for each well."""
    bayes: BayesSettings = BayesSettings()
    admm: AdmmSettings = AdmmSettings()
    qpso: QpsoSettings = QpsoSettings()
    mcmc: McmcSettings = McmcSettings()


class SynthesizeOptions(Acquisition, Options):
    """The options of `synthesize`."""

    vp: Path | None = None
    """The model's P-wave velocity, as a SEG-Y volume. Its unit is detected."""
    vs: Path | None = None
    """The model's S-wave velocity, on the grid of `vp`."""
    density: Path | None = None
    """The model's density, on the grid of `vp`."""
    earth: Literal["demo"] | None = None
    """demo takes the demo's shale, with its horizons and planned lateral, in place of a model."""
    las: Path | None = None
    """A well's logs, whose beds are given the demo's bodies and a fault, in place of a model."""
    interval_m: tuple[float, float] | None = None
    """[top,base] of the part of `las` to use. null takes its longest unbroken part, up to 600 ms."""
    curves: ColumnCurves = ColumnCurves()
    """The mnemonic of each curve in `las`, for where detection fails."""
    units: CurveUnits = CurveUnits()
    """The unit of each curve in `las`, for where the file gives none or a wrong one."""
    depth_step_m: float | None = Field(None, gt=0, le=1000)
    """For a model in depth, the distance between its samples. null means that it is in two-way time."""
    interval_ms: float = Field(2, ge=0.25, le=16)
    """The sample interval that a log, or a model in depth, is brought to."""


class DemoOptions(Recipe, Options):
    """The options of `demo`."""

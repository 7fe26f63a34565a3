"""The options of each command. This module loads no numerical library, so that `--help` is quick."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from transunet_bi.baselines.methods import AdmmSettings, BayesSettings, McmcSettings, MethodSettings, QpsoSettings
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureSettings
from transunet_bi.learning.recipe import Inference, Recipe
from transunet_bi.physics.labels import OUTPUTS, PROBABILITY, PROPERTIES
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.settings import Settings, suggest
from transunet_bi.synthetic.acquisition import Acquisition


def _cluster(address: str) -> str:
    if not re.fullmatch(r"local|(tcp|tls)://[^/\s]+:\d{1,5}", address):
        raise ValueError("give `local`, or a scheduler's address as `tcp://host:port`")
    return address


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _outputs(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if name not in (*OUTPUTS, *PROPERTIES):
            raise ValueError(f"there is no volume `{name}`. {suggest(name, OUTPUTS)[:-1]}")
    return tuple(dict.fromkeys(name for name in names if name not in PROPERTIES))


Cluster = Annotated[str, AfterValidator(_cluster)] | None


NOT_IN_THE_RESULT = {"overwrite", "cluster", "device"}
"""Work may be carried on with other values of these."""


class Options(Settings):
    out: Path
    """The folder to write."""
    seed: int = Field(0, ge=0, lt=2**32)
    """The same inputs and seed give the same results."""
    overwrite: bool = False
    """Replace a finished result."""


class SurveyOptions(Options):
    survey: Path
    """The survey file."""
    background: Path | None = None
    """An earlier result whose low frequencies replace the survey's low-frequency model."""


class EstimateOptions(Settings):
    """Those of `VolumeOptions` that a result in memory has."""

    inlines: tuple[int, int] | None = None
    """[first,last] to invert."""
    crosslines: tuple[int, int] | None = None
    """[first,last] to invert."""
    uncertainty: bool = True
    """Write P10 and P90 volumes, where the method has them."""
    outputs: Annotated[tuple[str, ...], BeforeValidator(_listed), AfterValidator(_outputs)] = Field(
        (), description=f"More volumes, from: {', '.join(OUTPUTS)}."
    )
    brittle_cutoff: float | None = Field(None, gt=0)
    """The E/λ from which rock counts as brittle. null takes the most brittle third of the logs."""
    seed: int = Field(0, ge=0, lt=2**32)
    """The same inputs and seed give the same results."""

    @property
    def needs_bounds(self) -> bool:
        return self.uncertainty or PROBABILITY in self.outputs


class VolumeOptions(EstimateOptions, SurveyOptions):
    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class TrainOptions(Recipe, SurveyOptions):
    init: Path | None = None
    """A trained run to fine-tune, best with `experiment=fine_tune`."""


class PredictOptions(Inference, VolumeOptions):
    model: Path
    """The `out` folder of `train`."""


class InvertOptions(VolumeOptions):
    method: MethodSettings = BayesSettings()


class FractureOptions(VolumeOptions):
    method: FractureSettings = FractureAdmmSettings()


class ResultOptions(Options):
    result: Path
    """The `out` folder of `predict`, `invert` or `fractures`."""
    survey: Path
    """The survey file."""


class DepthOptions(ResultOptions):
    unit: Literal["m", "ft"] = "m"
    """Of depth, in the volumes and the maps: m or ft."""
    step: float | None = Field(None, ge=0.1, le=32, multiple_of=0.001)
    """Between samples, in that unit. null takes a round step about as fine as the result's."""
    depths: tuple[float, float] | None = None
    """[top,base] below sea level, in that unit. null takes all of the result."""
    cluster: Cluster = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class PlanOptions(ResultOptions):
    stage_m: float = Field(60, ge=5)
    """The length of a stage along the well."""
    brittle_cutoff: float | None = Field(None, gt=0)
    """The E/λ from which rock counts as brittle. null takes the result's."""
    depth_error_m: float | None = Field(None, ge=0, le=500)
    """The standard error of depth, such as a few metres for a geosteered well. null takes the velocity model's."""


class ViewOptions(Settings):
    result: Path
    """The `out` folder of `predict`, `invert`, `fractures` or `depth`."""
    survey: Path | None = None
    """For its stacks, horizons and wells. null looks for the file that the result was made from."""
    port: int = Field(0, ge=0, lt=2**16)
    """On 127.0.0.1. 0 takes any that is free."""
    browser: bool = True
    """Open the page in the default browser."""


class RockPhysicsOptions(ShaleSettings, Options):
    las: Path
    """The well's logs."""


class CompareOptions(Recipe, Options):
    survey: Path
    """The survey file."""
    methods: tuple[Literal["bayes", "admm", "qpso", "mcmc", "transunet"], ...] = (
        "bayes",
        "admm",
        "qpso",
        "mcmc",
        "transunet",
    )
    """Scored beside the low-frequency model alone. The network is trained anew for each well."""
    bayes: BayesSettings = BayesSettings()
    admm: AdmmSettings = AdmmSettings()
    qpso: QpsoSettings = QpsoSettings()
    mcmc: McmcSettings = McmcSettings()


class SynthesizeOptions(Acquisition, Options):
    vp: Path | None = None
    """The model, as three SEG-Y volumes on one grid. Units are detected."""
    vs: Path | None = None
    density: Path | None = None
    earth: Literal["demo"] | None = None
    """demo takes the demo's shale, with its horizons and planned lateral, in place of a model."""
    las: Path | None = None
    """A well's logs, whose beds are given the demo's bodies and a fault, in place of a model."""
    interval_m: tuple[float, float] | None = None
    """[top,base] of the part of `las` to use. null takes its longest unbroken part, up to 600 ms."""
    depth_step_m: float | None = Field(None, gt=0, le=1000)
    """For a model in depth, the distance between its samples. null means that it is in two-way time."""
    interval_ms: float = Field(2, ge=0.25, le=16)
    """The sample interval that a log, or a model in depth, is brought to."""


class DemoOptions(Recipe, Options):
    pass

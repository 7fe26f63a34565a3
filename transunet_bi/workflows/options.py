"""The options of each command. This module loads no numerical library, so that `--help` is quick."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from transunet_bi.baselines.methods import AdmmSettings, BayesSettings, McmcSettings, MethodSettings, QpsoSettings
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureSettings
from transunet_bi.learning.recipe import Recipe
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.settings import Settings
from transunet_bi.synthetic.acquisition import Acquisition


def _cluster(address: str) -> str:
    if not re.fullmatch(r"local|(tcp|tls)://[^/\s]+:\d{1,5}", address):
        raise ValueError("give `local`, or a scheduler's address as `tcp://host:port`")
    return address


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


class VolumeOptions(SurveyOptions):
    inlines: tuple[int, int] | None = None
    """[first,last] to invert."""
    crosslines: tuple[int, int] | None = None
    """[first,last] to invert."""
    uncertainty: bool = True
    """Write P10 and P90 volumes, where the method has them."""
    brittle_cutoff: float | None = Field(None, gt=0)
    """The E/λ from which rock counts toward brittle thickness. None takes the most brittle third of the logs."""
    cluster: Annotated[str, AfterValidator(_cluster)] | None = None
    """Run on Dask: `local` starts workers, and `tcp://host:port` joins a scheduler."""


class TrainOptions(Recipe, SurveyOptions):
    init: Path | None = None
    """A trained run to fine-tune, best with `experiment=fine_tune`."""


class PredictOptions(VolumeOptions):
    model: Path
    """The `out` folder of `train`."""


class InvertOptions(VolumeOptions):
    method: MethodSettings = BayesSettings()


class FractureOptions(VolumeOptions):
    method: FractureSettings = FractureAdmmSettings()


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
    vp: Path
    """The model, as three SEG-Y volumes on one grid. Units are detected."""
    vs: Path
    density: Path
    depth_step_m: float | None = Field(None, gt=0, le=1000)
    """For a model in depth, the distance between its samples. null means that it is in two-way time."""
    interval_ms: float = Field(2, ge=0.25, le=16)
    """The sample interval that a model in depth is brought to."""


class DemoOptions(Recipe, Options):
    pass


class EstimateOptions(Settings):
    """Those of `VolumeOptions` that a result in memory has."""

    inlines: tuple[int, int] | None = None
    crosslines: tuple[int, int] | None = None
    uncertainty: bool = True
    seed: int = Field(0, ge=0, lt=2**32)

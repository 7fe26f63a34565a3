"""How a network is built and trained. conf/ shows these defaults to users, so change one in both places."""

from typing import Annotated, Literal

from pydantic import Field, PositiveInt

from transunet_bi.learning.beliefs import Geology, Recording
from transunet_bi.settings import Factor, Milliseconds, PositiveFactor, Settings

Channels = Annotated[int, Field(gt=0, le=4096)]
"""The width of a layer."""


class NetworkSettings(Settings):
    """The size of TransU-net, and what it is shown."""

    widths: tuple[Channels, ...] | None = Field(None, min_length=1, max_length=5)
    """Channels at each level, which halves the sampling. None is [32, 32, 48], or with `init` that run's."""
    token_width: int | None = Field(None, gt=0, le=4096, multiple_of=4)
    """Channels at the bottleneck. None is 48, or with `init` that run's."""
    transformer_layers: int = Field(2, ge=0, le=256)
    """Layers of the Transformer at the bottleneck. 0 leaves a plain U-net."""
    neighbours: bool = True
    """Show the network the denoised stacks, in which each trace is averaged with its like neighbours."""
    guided: bool = True
    """Also show it the prior and the linear Bayesian answer, and let it correct that answer."""
    replace_low_frequencies: bool = True
    """Take the estimate's lowest frequencies from the low-frequency model."""
    background_trust: float | None = Field(None, ge=0, le=1)
    """The share of the low frequencies that is replaced. None measures it at the wells."""


class DataSettings(Settings):
    """The pseudo-wells and the recorded traces that the network learns from."""

    samples: int | None = Field(None, ge=0, le=1_000_000)
    """None draws new pseudo-wells at every step. A number fixes the set: the wells, and pseudo-wells up to it."""
    validation_share: float = Field(0, ge=0, lt=1)
    """The share of a fixed set that is set aside. Training keeps the weights of the epoch that fits it best."""
    crop_ms: Milliseconds = Field(512, ge=100)
    """The length of a new pseudo-well. A fixed set has the length of the window."""
    batch_samples: int = Field(6144, gt=0, le=10_000_000)
    """Pseudo-wells times working samples in one step."""
    recorded_share: float = Field(0.25, ge=0, le=1)
    """Recorded traces in one step, over its pseudo-wells. A fixed set has none besides its wells."""
    succession_share: float | None = Field(None, ge=0, le=1)
    """The share of pseudo-wells grown from the survey's own succession. None takes more where the wells correlate."""
    new_bed_share: float = Field(0.7, ge=0, le=1)
    """The chance of each of two thick beds of a rock that no well met."""
    splices: int = Field(1, ge=0, le=1000)
    """The most intervals that are spliced into a pseudo-well from elsewhere in the logs."""
    lenses: int = Field(3, ge=0, le=1000)
    """Rounds of lenses, in which rock from above or below takes the place of a bed."""
    gas_share: float = Field(0.2, ge=0, le=1)
    """The chance that a pseudo-well has a bed whose brine is replaced by oil or gas."""
    facies_share: float = Field(0.3, ge=0, le=1)
    """The mean share of a pseudo-well that beds from empirical rock physics take up, at a `novelty` of one."""
    novelty: float | None = Field(None, ge=0, le=1)
    """How far pseudo-wells stray from the logs. None takes more where wells are few and do not predict each other."""
    gaussian_share: float | None = Field(None, ge=0, le=1)
    """The share of pseudo-wells drawn from the logs' spectrum. None takes more the less log there is to learn from."""
    jitter: Factor = 0.3
    """The size of random shifts of the rocks, in standard deviations of the logs."""
    geology: Geology = Geology()
    recording: Recording = Recording()


class LossSettings(Settings):
    """The two terms of the loss: the misfit of the properties (L2), and the mismatch of the stacks (physics)."""

    mu: float = Field(0.95, ge=0, le=1)
    """The weight of the L2 term. The physics term has the rest."""
    logarithm: bool = True
    """Take a Huber loss of the properties' logarithms as the L2 term, so that the pole of E/λ does not rule it."""


class TrainerSettings(Settings):
    """Lightning's trainer, and the optimiser."""

    max_steps: PositiveInt = 1000
    """Steps of the optimiser. The time of training is about proportional to them."""
    epochs: PositiveInt | None = None
    """Shuffled passes over a fixed set. Training ends after these or after `max_steps`, whichever comes first."""
    optimizer: Literal["muon", "adam"] = "muon"
    """muon or adam."""
    learning_rate: PositiveFactor = 0.004
    """The peak of the learning rate."""
    decay: bool = True
    """Warm the learning rate up, then lower it to zero."""
    precision: Literal["auto", "bf16", "float32"] = "auto"
    """bf16, float32, or auto for bf16 where the processor is fast at it."""
    devices: PositiveInt = 1
    """GPUs, or CPU processes where there are none. They share each batch through DDP."""
    checkpoint_steps: PositiveInt = 200
    """Steps between validations, and between the checkpoints that a stopped run resumes from."""


class LoggerSettings(Settings):
    """Which of Lightning's loggers record the training."""

    tensorboard: bool = True
    """Log the losses, the errors at the wells and figures of the logs to RUN/tensorboard."""
    csv: bool = False
    """Log the losses and the errors to RUN/csv/version_0/metrics.csv. A resumed run goes on in the next version."""


class DeviceChoice(Settings):
    """Where a network runs."""

    device: Literal["auto", "cpu", "cuda"] = "auto"
    """Where the network runs: cpu, cuda, or auto for a GPU where there is one."""


class Inference(DeviceChoice):
    """How a trained network is run over a volume."""

    precision: Literal["auto", "int8", "float"] = "auto"
    """float is 32 bits. int8 moves values by about 0.3%. auto takes int8 if large, else bfloat16 where it is fast."""


class Recipe(DeviceChoice):
    """All that shapes a training, besides the survey and the seed."""

    network: NetworkSettings = NetworkSettings()
    data: DataSettings = DataSettings()
    loss: LossSettings = LossSettings()
    trainer: TrainerSettings = TrainerSettings()

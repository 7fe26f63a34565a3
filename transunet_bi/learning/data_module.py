"""Batches for Lightning. Each depends on the seed and its step alone, so a resumed run sees the same ones."""

import math
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from typing import cast

from lightning import LightningDataModule, Trainer
from torch import Tensor, randperm, tensor
from torch.utils.data import DataLoader, Dataset

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.stack_noise import StackNoise
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.learning.examples import Examples, Simulator, join
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.recorded import RecordedTraces, unlogged_examples, well_examples
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.layer import layer_of

_TRAINING, _FIXED, _VALIDATION, _RECORDED = range(4)
"""Each use of random numbers has a stream of its own."""

BATCHES_A_DRAW = 8
"""Pseudo-wells are modelled for this many steps at once, which is cheaper than step by step."""

VALIDATION_TRACES = 256
"""The pseudo-wells that training never sees. They scale the network, measure its errors and set its error bars."""


class Batches(Dataset[Examples]):
    """The batches from one checkpoint to the next, which Lightning counts as an epoch."""

    def __init__(self, data: "SurveyData", trainer: Trainer) -> None:
        self.data = data
        self.trainer = trainer
        self.checkpoint_steps = data.recipe.trainer.checkpoint_steps
        self.count = self.checkpoint_steps
        if trainer.max_steps > 0:
            self.count = min(self.count, trainer.max_steps - trainer.global_step)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Examples:
        step = self.trainer.current_epoch * self.checkpoint_steps + index
        return self.data.batch(step, self.trainer.global_rank)


class SurveyData(LightningDataModule):
    """The examples that a network learns from: new pseudo-wells at every step, or a fixed set as in the paper.

    Lightning's epoch is the steps between two checkpoints. The recipe's epoch is one pass over a fixed set.

    Attributes:
        count: Working samples in each example.
        traces: Pseudo-wells in one step, on each device.
        steps: The length of the training.
        epoch_steps: The steps of one pass over a fixed set.
        wells: The recorded traces at the wells, with their logs.
        fixed: The fixed set, if the recipe asks for one.
        set_aside: The part of the fixed set that chooses the best epoch.
        validation: Pseudo-wells that training never sees.
    """

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, recipe: Recipe, seed: int) -> None:
        super().__init__()
        self.survey = survey
        self.prior_model = prior_model
        self.recipe = recipe
        self.seed = seed
        self.physics = layer_of(survey.forward)
        denoised = recipe.network.neighbours
        self.wells = well_examples(survey, prior_model, denoised)
        self.recorded = RecordedTraces(self.wells, unlogged_examples(survey, prior_model, denoised))
        self.noise = StackNoise.measure(survey, self.recorded.unlogged.stacks, denoised)
        self.simulator = Simulator(survey, prior_model, recipe.data, self.noise)

        self.count = survey.axis.count
        if recipe.data.samples is None:
            self.count = min(self.count, round(recipe.data.crop_ms / 1000 / prior_model.interval))
        self.traces = max(recipe.data.batch_samples // self.count // recipe.trainer.devices, 1)
        self.steps = recipe.trainer.max_steps
        self.epoch_steps = recipe.trainer.checkpoint_steps

        self.fixed: Examples | None = None
        self.set_aside: Examples | None = None
        if recipe.data.samples is not None:
            self.fixed, self.set_aside = _split(self._fixed_set(recipe.data.samples), recipe.data.validation_share)
            self.epoch_steps = math.ceil(len(self.fixed.ln_elastic) / (self.traces * recipe.trainer.devices))
            if recipe.trainer.epochs:
                self.steps = min(self.steps, recipe.trainer.epochs * self.epoch_steps)

        self.validation = self.simulator.draw(Sampler(VALIDATION_TRACES, seed, _VALIDATION), self.count)
        self._drawn: dict[int, Future[Examples]] = {}
        self._thread: ThreadPoolExecutor | None = None

    def _fixed_set(self, size: int) -> Examples:
        """All the wells, and pseudo-wells up to this number of examples."""
        pseudo_wells = size - len(self.wells.ln_elastic)
        if pseudo_wells <= 0:
            return self.wells
        return join([self.wells, self.simulator.draw(Sampler(pseudo_wells, self.seed, _FIXED), self.count)])

    def batch(self, step: int, rank: int = 0) -> Examples:
        """The pseudo-wells, or the part of the fixed set, for one step on the device of this rank."""
        if self.fixed is not None:
            return self.fixed.select(self._chosen(len(self.fixed.ln_elastic), step, rank))
        draw, part = divmod(step, BATCHES_A_DRAW)
        this_and_next = (draw, draw + 1)
        self._drawn = {number: self._drawn.get(number) or self._draw(number, rank) for number in this_and_next}
        first = part * self.traces
        return self._drawn[draw].result().select(slice(first, first + self.traces))

    def recorded_batch(self, step: int, rank: int = 0) -> Examples | None:
        """The recorded traces that join a step's pseudo-wells. A fixed set has its wells already, and takes none."""
        traces = math.ceil(self.recipe.data.recorded_share * self.traces)
        if self.fixed is not None or not traces:
            return None
        return self.recorded.draw(Sampler(traces, self.seed, _RECORDED, step, rank), self.count)

    def wells_named(self, names: Collection[str]) -> Examples:
        """The recorded traces and logs of these wells."""
        return self.wells.select(tensor([well.tied.well.name in names for well in self.prior_model.held_out]))

    def without(self, names: Collection[str], seed: int, steps: int) -> "SurveyData":
        """Batches for a short training in one process, which hold no rock and no log of these wells."""
        trainer = self.recipe.trainer.model_copy(update={"max_steps": steps, "checkpoint_steps": steps, "devices": 1})
        kept = {well.tied.well.name for well in self.prior_model.held_out} - set(names)
        other = copy(self)
        other.recipe = self.recipe.model_copy(update={"trainer": trainer})
        other.seed = seed
        other.steps = steps
        other.traces = self.traces * self.recipe.trainer.devices
        other.simulator = Simulator(self.survey, self.prior_model, self.recipe.data, self.noise, names)
        other.recorded = RecordedTraces(self.wells_named(kept), self.recorded.unlogged)
        other._drawn = {}
        other._thread = None
        return other

    def _chosen(self, size: int, step: int, rank: int) -> Tensor:
        """The samples of a fixed set for one step. Where epochs are counted, each sample comes once in each."""
        settings = self.recipe.trainer
        if settings.epochs is None:
            order = randperm(size, generator=Sampler(1, self.seed, _TRAINING, step, rank).generator)
            return order[: self.traces]
        epoch, position = divmod(step, self.epoch_steps)
        order = randperm(size, generator=Sampler(1, self.seed, _TRAINING, epoch).generator)
        parts = order.tensor_split(min(self.epoch_steps * settings.devices, size))
        return parts[(position * settings.devices + rank) % len(parts)]

    def _draw(self, number: int, rank: int) -> Future[Examples]:
        """Start the draw of pseudo-wells with this number, on another thread, so that training need not wait."""
        self._thread = self._thread or ThreadPoolExecutor(1, "pseudo-wells")
        sampler = Sampler(BATCHES_A_DRAW * self.traces, self.seed, _TRAINING, number, rank)
        return self._thread.submit(self.simulator.draw, sampler, self.count)

    def teardown(self, stage: str) -> None:
        if self._thread:
            self._thread.shutdown()
        self._thread = None
        self._drawn = {}

    def train_dataloader(self) -> DataLoader[Examples]:
        if self.trainer is None:
            remedy = "Pass it to `Trainer.fit`. To see a batch, take one from `val_dataloader()`."
            raise InputError(type(self).__name__, f"draws each training batch for a Trainer's step. {remedy}")
        return DataLoader(Batches(self, self.trainer), batch_size=None)

    def val_dataloader(self) -> list[DataLoader[Examples]]:
        return [DataLoader(cast(Dataset, [examples]), batch_size=None) for examples in (self.validation, self.wells)]


def _split(examples: Examples, share: float) -> tuple[Examples, Examples | None]:
    """Training and validation samples. The last are set aside, so pseudo-wells go before any recorded trace."""
    size = len(examples.ln_elastic)
    kept = max(size - round(share * size), 1)
    set_aside = examples.select(slice(kept, None)) if kept < size else None
    return examples.select(slice(kept)), set_aside

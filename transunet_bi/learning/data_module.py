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
from transunet_bi.learning.examples import Examples, Simulator, join
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.recorded import RecordedTraces, unlogged_examples, well_examples
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.layer import layer_of

_TRAINING, _FIXED, _VALIDATION, _RECORDED = range(4)
"""Each use of random numbers has a stream of its own."""
_BATCHES_A_DRAW = 8
_VALIDATION_TRACES = 256


class Batches(Dataset[Examples]):
    """Those of the trainer's current epoch."""

    def __init__(self, data: "SurveyData", trainer: Trainer) -> None:
        self.data, self.trainer, self.steps = data, trainer, data.recipe.trainer.checkpoint_steps
        self.count = min(self.steps, trainer.max_steps - trainer.global_step) if trainer.max_steps > 0 else self.steps

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Examples:
        return self.data.batch(self.trainer.current_epoch * self.steps + index, self.trainer.global_rank)


class SurveyData(LightningDataModule):
    """Lightning's epoch is the steps between two checkpoints. The recipe's is one pass over a fixed set."""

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
        self.fixed: Examples | None = None
        if recipe.data.samples is None:
            self.count = min(self.count, round(recipe.data.crop_ms / 1000 / prior_model.interval))
        elif (extra := recipe.data.samples - len(self.wells.ln_elastic)) > 0:
            self.fixed = join([self.wells, self.simulator.draw(Sampler(extra, seed, _FIXED), self.count)])
        else:
            self.fixed = self.wells
        self.traces = max(recipe.data.batch_samples // self.count // recipe.trainer.devices, 1)
        self.set_aside: Examples | None = None
        self.steps, self.epoch_steps = recipe.trainer.max_steps, recipe.trainer.checkpoint_steps
        if self.fixed is not None:
            self.fixed, self.set_aside = _split(self.fixed, recipe.data.validation_share)
            self.epoch_steps = math.ceil(len(self.fixed.ln_elastic) / (self.traces * recipe.trainer.devices))
            if recipe.trainer.epochs:
                self.steps = min(self.steps, recipe.trainer.epochs * self.epoch_steps)
        self.validation = self.simulator.draw(Sampler(_VALIDATION_TRACES, seed, _VALIDATION), self.count)
        self._drawn: dict[int, Future[Examples]] = {}
        self._thread: ThreadPoolExecutor | None = None

    def batch(self, step: int, rank: int = 0) -> Examples:
        if self.fixed is not None:
            return self.fixed.select(self._chosen(len(self.fixed.ln_elastic), step, rank))
        draw, part = divmod(step, _BATCHES_A_DRAW)
        if draw + 1 not in self._drawn or draw not in self._drawn:
            self._drawn = {n: self._drawn.get(n) or self._draw(n, rank) for n in (draw, draw + 1)}
        return self._drawn[draw].result().select(slice(part * self.traces, (part + 1) * self.traces))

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
            return randperm(size, generator=Sampler(1, self.seed, _TRAINING, step, rank).generator)[: self.traces]
        epoch, position = divmod(step, self.epoch_steps)
        order = randperm(size, generator=Sampler(1, self.seed, _TRAINING, epoch).generator)
        parts = order.tensor_split(min(self.epoch_steps * settings.devices, size))
        return parts[(position * settings.devices + rank) % len(parts)]

    def _draw(self, number: int, rank: int) -> Future[Examples]:
        """Another thread models the next pseudo-wells while this one trains."""
        self._thread = self._thread or ThreadPoolExecutor(1, "pseudo-wells")
        sampler = Sampler(_BATCHES_A_DRAW * self.traces, self.seed, _TRAINING, number, rank)
        return self._thread.submit(self.simulator.draw, sampler, self.count)

    def teardown(self, stage: str) -> None:
        if self._thread:
            self._thread.shutdown()
        self._thread, self._drawn = None, {}

    def train_dataloader(self) -> DataLoader[Examples]:
        assert self.trainer
        return DataLoader(Batches(self, self.trainer), batch_size=None)

    def val_dataloader(self) -> list[DataLoader[Examples]]:
        return [DataLoader(cast(Dataset, [examples]), batch_size=None) for examples in (self.validation, self.wells)]


def _split(examples: Examples, share: float) -> tuple[Examples, Examples | None]:
    """Training and validation samples. The last are set aside, so pseudo-wells go before any recorded trace."""
    size = len(examples.ln_elastic)
    kept = max(size - round(share * size), 1)
    return examples.select(slice(kept)), examples.select(slice(kept, None)) if kept < size else None

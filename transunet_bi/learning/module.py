"""The Lightning module."""

import math
from dataclasses import fields
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor

from transunet_bi.baselines.linear_problem import Statistics
from transunet_bi.learning.best_weights import BestWeights
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.device import uses_bfloat16
from transunet_bi.learning.examples import Examples, join
from transunet_bi.learning.loss import POOR_BACKGROUND, Loss, background_error, background_trust, loss_terms
from transunet_bi.learning.muon import Muon
from transunet_bi.learning.predictor import Predictor
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.labels import PROPERTIES

VALIDATION_SETS = ("pseudo_wells", "wells")
"""The names under which errors are logged, in the order of the data's validation loaders."""

WARM_UP = 0.03
"""The share of the steps over which the learning rate rises from zero."""

PLATEAU_END = 0.3
"""The share of the steps after which the learning rate falls, in a straight line to zero."""


class InversionModule(LightningModule):
    """TransU-net with its loss and optimiser, sized and scaled for the survey and the settings of `data`."""

    def __init__(self, data: SurveyData) -> None:
        super().__init__()
        self.recipe = data.recipe
        survey = data.survey
        prior_model = data.prior_model
        examples = data.validation
        with torch.random.fork_rng():
            torch.manual_seed(data.seed)
            statistics = Statistics.of(survey, prior_model, self.recipe.network.neighbours)
            self.predictor = Predictor(self.recipe.network, survey.forward, statistics)
        self.predictor.precision = self.recipe.trainer.precision
        self.predictor.fit_scaling(examples.stacks, examples.prior, examples.ln_elastic, self.recipe.loss.logarithm)

        error_at_wells = background_error(data.wells, prior_model.interval)
        self.replace_target = error_at_wells > POOR_BACKGROUND
        trust = self.recipe.network.background_trust
        if trust is None:
            # Wells stand in even rock. Only the pseudo-wells show what replacement would take from a thick new bed.
            trust = background_trust(max(error_at_wells, background_error(examples, prior_model.interval)))
        self.predictor.background_trust = trust

        self.recorded_batch = data.recorded_batch
        self.steps = data.steps
        self.epoch_steps = data.epoch_steps
        self.set_aside = data.set_aside
        self.best = None if data.set_aside is None else BestWeights(self.predictor.network)

    def start_from(self, trained: Predictor) -> None:
        """Go on from the weights of another network."""
        self.predictor.start_from(trained)
        if self.best is not None:
            self.best = BestWeights(self.predictor.network)

    def forward(self, batch: Examples) -> Tensor:
        """E/λ, E (GPa) and ρ (g/cm³): (trace, 3, time)."""
        return properties_of(self.predictor(batch.stacks, batch.prior).ln_elastic)

    def training_step(self, batch: Examples, batch_index: int) -> Tensor:
        recorded = self.recorded_batch(self.global_step, self.global_rank)
        if recorded is None:
            loss = self._loss(batch)
        else:  # a pseudo-well's answer is known, so the physics term is for the recorded traces alone
            recorded_traces = slice(len(batch.stacks), None)
            loss = self._loss(join([batch, recorded.to(self.device)]), recorded_traces)
        total = loss.total(self.recipe.loss.mu)
        if (self.global_step + 1) % self.log_interval == 0:
            terms = {f"loss/{term.name}": getattr(loss, term.name) for term in fields(loss)}
            self.log_dict(terms | {"loss/total": total})
        return total

    def _loss(self, batch: Examples, physics_traces: slice = slice(None)) -> Loss:
        """The terms of the loss on a batch, with the physics term taken on these traces of it."""
        return loss_terms(
            self.predictor,
            self.predictor(batch.stacks, batch.prior),
            batch,
            self.replace_target,
            self.recipe.loss.logarithm,
            physics_traces,
        )

    @torch.no_grad()
    def on_train_batch_end(self, *_: Any, **__: Any) -> None:
        """After each pass over a fixed set, and after the last step, score the samples that were set aside."""
        due = self.global_step % self.epoch_steps == 0 or self.global_step == self.trainer.max_steps
        if due and self.best is not None and self.set_aside is not None:
            loss = self._loss(self.set_aside.to(self.device)).total(self.recipe.loss.mu)
            epoch = math.ceil(self.global_step / self.epoch_steps)
            self.best.offer(self.predictor.network, loss, epoch)
            for logger in self.loggers:
                logger.log_metrics({"loss/validation": float(loss)}, self.global_step)

    def on_fit_end(self) -> None:
        if self.best is not None:
            self.best.restore(self.predictor.network)

    @property
    def log_interval(self) -> int:
        """Steps between two logged losses. A very short run logs its last."""
        return min(10, self.steps, self.recipe.trainer.checkpoint_steps)

    def validation_step(self, batch: Examples, batch_index: int, dataloader_idx: int = 0) -> None:
        self.log_dict(self.errors(batch, dataloader_idx), batch_size=len(batch.ln_elastic), add_dataloader_idx=False)

    def errors(self, examples: Examples, validation_set: int) -> dict[str, Tensor]:
        """The mean squared error of each property, under its name in the logs for one of `VALIDATION_SETS`."""
        error = self(examples) - examples.properties
        squared = (examples.known * error.square()).sum((0, 2)) / examples.known.sum()
        prefix = VALIDATION_SETS[validation_set]
        return {f"{prefix}/{name}_mse": value for name, value in zip(PROPERTIES, squared, strict=True)}

    def configure_optimizers(self) -> Any:
        optimizer = self._optimizer()
        steps = self.trainer.max_steps if self.trainer.max_steps > 0 else self.steps

        def share_of_learning_rate(step: int) -> float:
            if not self.recipe.trainer.decay:
                return 1
            done = (step + 0.5) / steps
            rising = done / WARM_UP
            falling = (1 - done) / (1 - PLATEAU_END)
            return max(min(rising, 1, falling), 0)

        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, share_of_learning_rate)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _optimizer(self) -> torch.optim.Optimizer:
        """Adam, or Muon for the weight matrices between the first layer and the last."""
        settings = self.recipe.trainer
        network = self.predictor.network
        if settings.optimizer == "adam":
            return torch.optim.Adam(network.parameters(), settings.learning_rate, fused=True)
        matrices = []
        others = []
        for parameter in network.parameters():
            at_an_end = parameter is network.stem.weight or parameter is network.head.weight
            if parameter.ndim == 2 and not at_an_end:
                matrices.append(parameter)
            else:
                others.append(parameter)
        dtype = torch.bfloat16 if uses_bfloat16(settings.precision, self.device) else torch.float32
        return Muon(matrices, others, settings.learning_rate, dtype)

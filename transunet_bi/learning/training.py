"""Fitting a network to a survey, with checkpoints to resume from."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import torch
from lightning import Callback, Trainer
from lightning.pytorch.callbacks import ModelCheckpoint
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.utilities.exceptions import SIGTERMException

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.cutoffs import default_cutoffs
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.learning.checkpoints import WholeCheckpoints, resumable
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.device import choose_device
from transunet_bi.learning.failures import StopAtDivergence, explaining_failures
from transunet_bi.learning.fallback import Fallback
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.module import InversionModule
from transunet_bi.learning.monitors import Board, Progress, WellFigures, quieten_lightning
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.share import HalfNetwork, measured_share
from transunet_bi.survey.fingerprint import Fingerprint

CHECKPOINT = "checkpoint.ckpt"
"""The name of the file from which a stopped training resumes."""

HALF_NETWORK_STEPS = 1 / 6
"""The steps of each network that learns from half of the wells, over those of the main one."""

HALF_NETWORK_STEPS_IN_FINE_TUNING = 1 / 2
"""`HALF_NETWORK_STEPS` for a run that starts from another. They start afresh: that run may know the wells."""


@contextmanager
def _one_thread() -> Iterator[None]:
    """Keep torch to one thread. More gain little on such small layers, and make the weights depend on the cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@contextmanager
def _stoppable(trainer: Trainer) -> Iterator[None]:
    """Let SIGTERM and Ctrl-C end a training as they end any command.

    Lightning ends on SIGTERM with status 0, and on Ctrl-C with a bare exit that leaves further signals ignored.
    """
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except SIGTERMException:
        print("Training was stopped by SIGTERM, and has no model yet.", file=sys.stderr)
        raise SystemExit(128 + signal.SIGTERM) from None
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise stop.__context__ from None
        raise
    finally:
        for process in getattr(trainer.strategy.launcher, "procs", ()):
            process.kill()
        for number, handler in handlers.items():
            if handler is not None and signal.getsignal(number) != handler:
                signal.signal(number, handler)


@_one_thread()
def fit(
    survey: CalibratedSurvey,
    prior_model: LowFrequencyModel,
    recipe: Recipe,
    seed: int,
    work: Path | None = None,
    board: Board | None = None,
    start: TrainedModel | None = None,
) -> tuple[TrainedModel, dict[str, float]]:
    """Train a network, and give it with its errors on new pseudo-wells and at the wells.

    Args:
        survey: The survey, with its wells tied.
        prior_model: Its low-frequency model.
        recipe: The network, the examples, the loss and the trainer.
        seed: Chooses the first weights and every example.
        work: A folder for the checkpoint. One that is there already is resumed from.
        board: Where the logs go.
        start: A trained model to go on from.
    """
    data = SurveyData(survey, prior_model, recipe, seed)
    module = InversionModule(data)
    if start:
        module.start_from(start.predictor)
    _train(module, data, "Training", work / CHECKPOINT if work else None, board)
    trained = finished(module, data, HALF_NETWORK_STEPS_IN_FINE_TUNING if start else HALF_NETWORK_STEPS)
    if start:
        trained = replace(trained, learned_from=_wells_of_both(start, trained))
    with torch.no_grad():
        errors = module.errors(data.validation, 0) | module.errors(data.wells, 1)
    if module.best is not None:
        errors |= {"best_epoch": module.best.epoch, "best_loss": module.best.loss}
    return trained, {name: float(value) for name, value in errors.items()}


def _wells_of_both(start: TrainedModel, trained: TrainedModel) -> tuple[Fingerprint, ...] | None:
    """The wells that a fine-tuned network has learned from, or None where its first run did not record them."""
    if not start.learned_from:
        return start.learned_from
    wells = (*start.learned_from, *(trained.learned_from or ()))
    return tuple(dict.fromkeys(wells))


@_one_thread()
def finished(module: InversionModule, data: SurveyData, half_steps: float = HALF_NETWORK_STEPS) -> TrainedModel:
    """The module's network, with its share, its fallback and its error bars set by two-fold cross-validation.

    A fixed set is not split, and nor is a single well. A network that corrects no linear answer is kept whole.
    """
    predictor = module.predictor.cpu().eval()
    steps = max(round(half_steps * (module.global_step or data.steps)), 1)
    can_be_split = data.fixed is None and len(data.prior_model.held_out) > 1
    halves = _half_networks(data, steps) if can_be_split else []
    with torch.no_grad(), explaining_failures(data.recipe):
        share = measured_share(halves) if predictor.settings.guided else 1.0
        fallback = Fallback.fit(predictor, data.validation, halves, share)
    window = data.survey.stacks.axis
    wells = tuple(Fingerprint.of(tied.well) for tied in data.prior_model.wells)
    window_ms = (1000 * window.start, 1000 * window.end)
    return TrainedModel(predictor, fallback, window_ms, wells, default_cutoffs(data.survey))


@torch.enable_grad()
def _half_networks(data: SurveyData, steps: int) -> list[HalfNetwork]:
    """Two short networks, each without every second well."""
    names = [well.tied.well.name for well in data.prior_model.held_out]
    halves = []
    for number in (0, 1):
        unseen = names[number::2]
        half_data = data.without(unseen, data.seed + 1 + number, steps)
        module = InversionModule(half_data)
        _train(module, half_data, f"Cross-validation {number + 1} of 2")
        halves.append(HalfNetwork(module.predictor.cpu().eval(), data.wells_named(unseen)))
    return halves


def _train(
    module: InversionModule, data: SurveyData, title: str, checkpoint: Path | None = None, board: Board | None = None
) -> None:
    """Run Lightning's trainer, from the checkpoint if there is one."""
    settings = data.recipe.trainer
    gpus = torch.cuda.device_count() if choose_device(data.recipe.device).type == "cuda" else 0
    available = gpus or max(os.cpu_count() or 1, 2)
    if settings.devices > available:
        raise InputError(f"trainer.devices={settings.devices}", f"this machine has {available}. Ask for no more.")
    callbacks: list[Callback] = [Progress(title), StopAtDivergence()]
    if board:
        callbacks.append(WellFigures(data, board))
    if checkpoint:
        saver = ModelCheckpoint(
            checkpoint.parent, checkpoint.stem, save_on_train_epoch_end=True, enable_version_counter=False
        )
        callbacks.append(saver)
    with warnings.catch_warnings():
        quieten_lightning()
        trainer = Trainer(
            devices=settings.devices,
            accelerator="cuda" if gpus else "cpu",
            # Spawned ranks get the module and its data from this process, and do not run the command line again.
            strategy="ddp_spawn" if settings.devices > 1 else "auto",
            plugins=[LightningEnvironment(), WholeCheckpoints()],
            use_distributed_sampler=False,
            max_steps=data.steps,
            max_epochs=-1,
            reload_dataloaders_every_n_epochs=1,
            gradient_clip_val=1.0 if settings.optimizer == "muon" else None,
            logger=(board and board.loggers()) or False,
            log_every_n_steps=module.log_interval,
            callbacks=callbacks,
            enable_checkpointing=checkpoint is not None,
            num_sanity_val_steps=0,
            enable_progress_bar=False,
            enable_model_summary=False,
        )
        with _stoppable(trainer), explaining_failures(data.recipe):
            trainer.fit(module, data, ckpt_path=resumable(checkpoint), weights_only=True)

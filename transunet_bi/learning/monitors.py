"""What a user sees of a training: its progress bar, its logs, and figures of the predictions at the wells."""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger
from matplotlib.figure import Figure
from torch import Tensor
from tqdm import tqdm

from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.module import InversionModule
from transunet_bi.progress import progress_bar

FIGURES_A_RUN = 3
"""About how many times TensorBoard gets a figure of the wells, besides the one at the last step."""


@dataclass(frozen=True)
class Board:
    """Where the logs of a training go."""

    tensorboard: Path | None
    """The folder of TensorBoard's logs, or None for no such logs."""
    csv: Path | None
    """The folder of the CSV logs, or None for no such logs."""
    draw: Callable[[Tensor], Figure]
    """Draws predicted logs for TensorBoard, from one trace for each training well."""

    def loggers(self) -> list[Logger]:
        """Lightning's loggers, with TensorBoard's first: that is the one that takes figures."""
        loggers: list[Logger] = []
        if self.tensorboard:
            loggers.append(TensorBoardLogger(self.tensorboard, name="", version="", default_hp_metric=False))
        if self.csv:
            # Each start gets the next version, since the logger would delete the rows of an earlier one.
            loggers.append(CSVLogger(self.csv, name=""))
        return loggers


def quieten_lightning() -> None:
    """Hide Lightning's advice, which is for whoever writes a module and not for whoever runs one."""
    for name in ("lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", module="lightning")


class Progress(Callback):
    """One progress bar for a whole training, in the style of the product's other bars."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.bar: tqdm | None = None

    def setup(self, trainer: Trainer, module: LightningModule, stage: str) -> None:
        if trainer.world_size > 1:  # in a process of its own
            quieten_lightning()
            torch.set_num_threads(1)

    def on_train_start(self, trainer: Trainer, module: LightningModule) -> None:
        if trainer.is_global_zero:
            self.bar = progress_bar(self.title, trainer.max_steps, "step", trainer.global_step)

    def on_train_batch_end(self, trainer: Trainer, *_: Any, **__: Any) -> None:
        if self.bar is not None:
            self.bar.update()

    def teardown(self, trainer: Trainer, module: LightningModule, stage: str) -> None:
        if self.bar is not None:
            self.bar.close()

    def on_exception(self, trainer: Trainer, module: LightningModule, exception: BaseException) -> None:
        self.teardown(trainer, module, "fit")


class WellFigures(Callback):
    """Draws the network's predictions beside the logs of the training wells, for TensorBoard."""

    def __init__(self, data: SurveyData, board: Board) -> None:
        self.wells = data.wells
        self.draw = board.draw
        checkpoints = data.steps // data.recipe.trainer.checkpoint_steps
        self.checkpoints_a_figure = max(checkpoints // FIGURES_A_RUN, 1)

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        at_the_end = trainer.global_step == trainer.max_steps
        due = at_the_end or (trainer.current_epoch + 1) % self.checkpoints_a_figure == 0
        if not (due and trainer.is_global_zero):
            return
        if isinstance(trainer.logger, TensorBoardLogger) and isinstance(module, InversionModule):
            wells = self.wells.to(module.device)
            with torch.no_grad():
                ln_elastic = module.predictor(wells.stacks, wells.prior).ln_elastic.cpu()
            figure = self.draw(ln_elastic)
            trainer.logger.experiment.add_figure("wells/prediction", figure, trainer.global_step, close=False)

"""The ways in which training fails through no fault of the code, each turned into one message."""

import errno
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lightning import Callback, LightningModule, Trainer
from pydantic import ValidationError
from torch.multiprocessing import ProcessRaisedException

from transunet_bi.errors import InputError
from transunet_bi.learning.fallback import Fallback
from transunet_bi.learning.recipe import Recipe, TrainerSettings


class StopAtDivergence(Callback):
    """Ends training at the first loss that is not finite, before a checkpoint keeps the spoilt weights."""

    def on_train_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Any, batch_idx: int
    ) -> None:
        if not outputs["loss"].isfinite():
            raise FloatingPointError(f"the loss is not finite at step {trainer.global_step}")


@contextmanager
def explaining_failures(recipe: Recipe) -> Iterator[None]:
    """Divergence becomes an `InputError`, and a failed write one `OSError`, whichever process or thread met it."""
    try:
        with _quiet_log_writer():
            yield
    except FloatingPointError:
        raise _diverged(recipe) from None
    except ValidationError as error:
        if error.title != Fallback.__name__:
            raise
        raise _diverged(recipe) from None  # the loss stayed finite, but the error bars overflow
    except ProcessRaisedException as error:  # with several devices, only the text of the traceback comes back
        last_line = str(error).strip().splitlines()[-1]
        if last_line.startswith(FloatingPointError.__name__):
            raise _diverged(recipe) from None
        if failed_write := re.match(r"\w+Error: \[Errno (\d+)\] (.*)", last_line):
            raise OSError(int(failed_write[1]), failed_write[2]) from None
        raise


def _diverged(recipe: Recipe) -> InputError:
    default = TrainerSettings().learning_rate
    remedy = f"Lower it (the default is {default:g}), or undo extreme settings under `data` and `loss`."
    problem = "training diverged, and the network gives values that are not finite."
    return InputError(f"trainer.learning_rate={recipe.trainer.learning_rate:g}", f"{problem} {remedy}")


@contextmanager
def _quiet_log_writer() -> Iterator[None]:
    """TensorBoard's thread prints a traceback on a full disk, and then raises the same error in the main thread."""
    usual_hook = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        if getattr(failure.exc_value, "errno", None) not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            usual_hook(failure)

    threading.excepthook = hook
    try:
        yield
    finally:
        threading.excepthook = usual_hook

"""Checkpoints that survive a full disk."""

import io
import pickle
import sys
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch.plugins.io import TorchCheckpointIO

from transunet_bi.formats.whole_file import write_whole


class WholeCheckpoints(TorchCheckpointIO):
    """Writes a checkpoint beside the last one, and then renames it.

    Lightning's own writer goes through the system's temporary folder. From another disk, it then copies over the last
    good checkpoint, which a full disk cuts off.
    """

    def save_checkpoint(self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None) -> None:
        content = io.BytesIO()
        torch.save(checkpoint, content)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        write_whole({Path(path): content.getvalue()})


def resumable(checkpoint: Path | None) -> Path | None:
    """The checkpoint, if there is one that can be read. A damaged one is removed, and the user is told."""
    if checkpoint is None or not checkpoint.exists():
        return None
    content = io.BytesIO(checkpoint.read_bytes())
    try:
        torch.load(content, "cpu", weights_only=True)
    except (RuntimeError, ValueError, EOFError, OSError, pickle.UnpicklingError):
        print(f"{checkpoint}: is cut off or damaged, so training starts again.", file=sys.stderr)
        checkpoint.unlink()
        return None
    return checkpoint

"""Where the network runs, and in what precision. Training and prediction both ask here."""

import torch

from transunet_bi.errors import InputError


def choose_device(name: str) -> torch.device:
    """A GPU that torch can count but not use, as with an old driver, is no GPU."""
    usable = name != "cpu" and torch.cuda.is_available() and torch.cuda.device_count() > 0
    if name == "cuda" and not usable:
        raise InputError(
            "device=cuda", "torch finds no GPU that it can use. Give `device=cpu`, or install its CUDA build."
        )
    return torch.device("cuda" if usable else "cpu")


def uses_bfloat16(precision: str, device: torch.device) -> bool:
    """It is about three times as fast as float32 on hardware that has it, and far slower on any other."""
    if precision != "auto":
        return precision == "bf16"
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())

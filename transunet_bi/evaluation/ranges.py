"""Figures with their ranges, by a two-stage block bootstrap: wells are drawn, and then stretches of each."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from transunet_bi.evaluation.scores import WellComparison

Ranged = dict[str, float]
"""A `value`, and the `low` and `high` ends of its 90% interval."""
_BLOCK = 0.04
"""Seconds: about a cycle of the wavelet, within which errors are not independent."""
_DRAWS = 2000
LEAST_GAIN = 0.02
"""A smaller share of the error counts as none, however sure it is."""


def block_means(well: WellComparison, values: Tensor) -> np.ndarray:
    """From (row, scored sample) to (block, row)."""
    count = max(round(values.shape[-1] * well.axis.interval / _BLOCK), 2)
    blocks = values.double().tensor_split(min(count, values.shape[-1]), -1)
    return torch.stack([block.sum(-1) for block in blocks]).numpy() * len(blocks) / values.shape[-1]


def ranged(wells: Sequence[np.ndarray], figure: Callable[[np.ndarray], np.ndarray]) -> Ranged:
    """`figure` takes the (row, ...) means over all wells of their (block, row) values. Each well counts alike."""
    random = np.random.default_rng(0)
    within = np.array([blocks[random.integers(len(blocks), size=(_DRAWS, len(blocks)))].mean(1) for blocks in wells])
    shape = len(wells), _DRAWS
    draws = within[random.integers(len(wells), size=shape), random.integers(_DRAWS, size=shape)].mean(0)
    value = float(figure(np.mean([blocks.mean(0) for blocks in wells], 0)))
    low, high = np.quantile(figure(draws.T), [0.05, 0.95]).tolist()
    return {"value": value, "low": min(low, value), "high": max(high, value)}


def _reduction(errors: np.ndarray) -> np.ndarray:
    return (errors[1] - errors[0]) / np.maximum(errors[1], 1e-12)


def _correlation(products: np.ndarray) -> np.ndarray:
    return products[0] / np.sqrt(np.maximum(products[1] * products[2], 1e-30))


def brittleness_errors(well: WellComparison) -> np.ndarray:
    """(block, 1): the squared error of ln(E/λ)."""
    return block_means(well, well.error[:1].square())


def against_no_seismic(wells: Sequence[WellComparison]) -> dict[str, Ranged]:
    """What the stacks add to brittleness at these wells."""
    errors, ours, theirs = (list[np.ndarray]() for _ in range(3))
    for well in wells:
        assert well.estimate is not None
        curves = torch.stack([well.estimate[0], well.no_seismic[0], well.logged[0]]).log()
        errors.append(block_means(well, (curves[:2] - curves[2]).square()[:, well.scored]))
        *answers, log = torch.nn.functional.normalize(well.band(curves), eps=1e-6) * float(well.scored.sum()) ** 0.5
        for found, answer in zip((ours, theirs), answers, strict=True):
            found.append(block_means(well, torch.stack([answer * log, answer**2, log**2])))
    figures = {
        "error_reduction": ranged(errors, _reduction),
        "band_correlation": ranged(ours, _correlation),
        "no_seismic_band_correlation": ranged(theirs, _correlation),
    }
    if all(well.bounds for well in wells):
        inside = [block_means(well, well.inside[:1]) for well in wells]
        figures["p10_p90_coverage"] = ranged(inside, lambda means: np.minimum(means[0], 1))  # blocks differ in length
    return figures


def ranking(errors: Mapping[str, Sequence[np.ndarray]]) -> dict[str, object]:
    """From each method's `brittleness_errors` at the same wells: the one with least, and those that it does not
    clearly beat."""
    best = min(errors, key=lambda name: np.mean([blocks.mean() for blocks in errors[name]]))
    leads = {
        name: ranged([np.hstack(pair) for pair in zip(errors[best], theirs, strict=True)], _reduction)
        for name, theirs in errors.items()
        if name != best
    }
    level = [name for name, lead in leads.items() if lead["low"] <= 0 or lead["value"] < LEAST_GAIN]
    return {"least_error": best, "not_clearly_worse": level, "error_reduction": leads}

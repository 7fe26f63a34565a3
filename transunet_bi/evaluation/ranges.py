"""Figures with their ranges, by a two-stage block bootstrap: wells are drawn, and then stretches of each."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from transunet_bi.evaluation.scores import INDEPENDENT_SECONDS, WellComparison

Ranged = dict[str, float]
"""A `value`, and the `low` and `high` ends of its 90% interval."""

LEAST_GAIN = 0.02
"""The least share of the squared error that counts as a gain. A smaller one counts as none, however sure it is."""

_DRAWS = 2000
"""How many times the bootstrap resamples the wells."""


def block_means(well: WellComparison, values: Tensor) -> np.ndarray:
    """`block_means_at` the interval of a well, for (row, scored sample) values."""
    return block_means_at(well.axis.interval, values)


def block_means_at(interval: float, values: Tensor) -> np.ndarray:
    """(block, row): the means over about independent stretches of (row, sample) values, `interval` seconds apart.

    Each is weighted by the length of its stretch, so that the mean over the blocks is the mean over the samples.
    """
    samples = values.shape[-1]
    count = max(round(samples * interval / INDEPENDENT_SECONDS), 2)
    blocks = values.double().tensor_split(min(count, samples), -1)
    sums = torch.stack([block.sum(-1) for block in blocks]).numpy()
    return sums * len(blocks) / samples


def ranged(wells: Sequence[np.ndarray], figure: Callable[[np.ndarray], np.ndarray]) -> Ranged:
    """A figure and its 90% interval, from the (block, row) `block_means` of each well.

    `figure` takes the means over all wells, as (row, ...), and gives (...). Each well counts alike.
    """
    random = np.random.default_rng(0)
    resampled_wells = []
    for blocks in wells:
        drawn_blocks = random.integers(len(blocks), size=(_DRAWS, len(blocks)))
        resampled_wells.append(blocks[drawn_blocks].mean(1))
    drawn_wells = random.integers(len(wells), size=(len(wells), _DRAWS))
    drawn_resamplings = random.integers(_DRAWS, size=(len(wells), _DRAWS))
    draws = np.array(resampled_wells)[drawn_wells, drawn_resamplings].mean(0)
    value = float(figure(np.mean([blocks.mean(0) for blocks in wells], 0)))
    low, high = np.quantile(figure(draws.T), [0.05, 0.95]).tolist()
    return {"value": value, "low": min(low, value), "high": max(high, value)}


def brittleness_errors(well: WellComparison) -> np.ndarray:
    """(block, 1): the `block_means` of the squared error in ln(E/λ)."""
    return block_means(well, well.error[:1].square())


def against_no_seismic(wells: Sequence[WellComparison]) -> dict[str, Ranged]:
    """What the stacks add to brittleness at these wells: the figures of the verdict, by their names in metrics.json."""
    squared_errors = []
    result_products = []
    no_seismic_products = []
    for well in wells:
        assert well.estimate is not None
        ln_brittleness = torch.stack([well.estimate[0], well.no_seismic[0], well.logged[0]]).log()
        errors = ln_brittleness[:2] - ln_brittleness[2]
        squared_errors.append(block_means(well, errors.square()[:, well.scored]))
        # Scaled to an RMS of one, so that a well with strong beds counts no more than another.
        unit_length = torch.nn.functional.normalize(well.band(ln_brittleness), eps=1e-6)
        result, no_seismic, log = unit_length * float(well.scored.sum()) ** 0.5
        result_products.append(block_means(well, _products(result, log)))
        no_seismic_products.append(block_means(well, _products(no_seismic, log)))
    figures = {
        "error_reduction": ranged(squared_errors, reduction),
        "band_correlation": ranged(result_products, _correlation),
        "no_seismic_band_correlation": ranged(no_seismic_products, _correlation),
    }
    if all(well.bounds for well in wells):
        inside = [block_means(well, torch.stack([well.inside[0], ~well.inside[0]])) for well in wells]
        figures["p10_p90_coverage"] = ranged(inside, _coverage)
    return figures


def ranking(errors: Mapping[str, Sequence[np.ndarray]]) -> dict[str, object]:
    """The method with the least error, its lead over each other, and those that it does not clearly beat.

    `errors` has the `brittleness_errors` of each method at the same wells.
    """
    best = min(errors, key=lambda name: np.mean([blocks.mean() for blocks in errors[name]]))
    leads = {}
    for name in errors:
        if name != best:
            side_by_side = [np.hstack(pair) for pair in zip(errors[best], errors[name], strict=True)]
            leads[name] = ranged(side_by_side, reduction)
    not_clearly_worse = [name for name, lead in leads.items() if lead["low"] <= 0 or lead["value"] < LEAST_GAIN]
    return {"least_error": best, "not_clearly_worse": not_clearly_worse, "error_reduction": leads}


def reduction(errors: np.ndarray) -> np.ndarray:
    """The share of a rival's squared error that a method removes, from the rows (method, rival)."""
    method, rival = errors
    return (rival - method) / np.maximum(rival, 1e-12)


def _products(x: Tensor, y: Tensor) -> Tensor:
    """The rows x·y, x² and y², whose means give a correlation."""
    return torch.stack([x * y, x**2, y**2])


def _correlation(products: np.ndarray) -> np.ndarray:
    """The correlation of x and y, from the means of the rows x·y, x² and y²."""
    xy, xx, yy = products
    return xy / np.sqrt(np.maximum(xx * yy, 1e-30))


def _coverage(means: np.ndarray) -> np.ndarray:
    """The share of samples inside the bars, from the rows (inside, outside).

    Blocks differ in length, so the two rows of a draw need not add up to one.
    """
    inside, outside = means
    return inside / (inside + outside)

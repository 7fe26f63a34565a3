"""Minerals, porosity and saturation from whichever curves a well has at each depth."""

from collections.abc import Mapping

import numpy as np

from transunet_bi.rockphysics.media import MINERALS, Values
from transunet_bi.rockphysics.rock_types import CLAY_IN_SHALE, PARTS, ROCK_TYPES, catalogue, compressed
from transunet_bi.rockphysics.shale import Composition

Curves = Mapping[str, np.ndarray]
"""By the names of `CurveNames`, in house units and fractions, with NaN in the gaps."""

LOG_ERRORS = {"gamma_ray": 0.12, "density": 0.04, "neutron": 0.025, "photoelectric": 1.0, "vp": 0.1}
"""The standard deviation of each log about the catalogue's reading. For Vp it is relative."""
_VOLUME_ERRORS = dict.fromkeys(MINERALS, 0.1) | {"porosity": 0.03}
_CARBON_IN_KEROGEN, _USUAL_DENSITY = 0.8, 2.5
_NEIGHBOURHOOD, _PASSES, _BLOCK = 15.0, 6, 64


def interpret(depth: np.ndarray, curves: Curves, water_resistivity: float | None = None) -> Composition:
    """Given volumes stand, and estimates share out what they leave of the rock."""
    logs = {name: curves.get(name, np.full(len(depth), np.nan)) for name in (*LOG_ERRORS, "resistivity")}
    given = _given_volumes(curves, logs["density"])
    seen = logs | given | {"vp": np.log(logs["vp"]), "gamma_ray": compressed(gamma_ray_index(logs["gamma_ray"]))}
    expected = _expected_volumes(depth, seen) + 1e-6
    porosity = _first(given["porosity"], expected[-1])
    known = np.array([given[name] for name in MINERALS])
    guessed = np.where(np.isnan(known), expected[:-1], 0)
    rest = np.maximum(1 - porosity - np.nansum(known, 0), 0)
    solids = _first(known, guessed * rest / np.maximum(guessed.sum(0), 1e-9)) + 1e-9 * expected[:-1]
    minerals = dict(zip(MINERALS, solids / solids.sum(0), strict=True))
    reservoir = (porosity > 0.06) & ((minerals["clay"] < 0.25) | (minerals["kerogen"] > 0.05))
    estimated = archie(np.where(reservoir, logs["resistivity"], np.nan), porosity, water_resistivity)
    saturation = _first(curves.get("water_saturation", np.nan), estimated)
    return Composition(minerals, porosity, saturation, np.nan_to_num(curves.get("fracture_density", 0.0)))


def gamma_ray_index(gamma_ray: np.ndarray) -> np.ndarray:
    """1 at the well's shale, within limits for a well that has none.

    0 is well below its cleanest rock, since only limestone comes near that, and a clean sand must not be taken for it.
    """
    if np.isnan(gamma_ray).all():
        return gamma_ray
    low, high = np.nanpercentile(gamma_ray, (5, 90))
    clean, shale = min(low, 40) / 3, np.clip(high, 90, 180)
    return (gamma_ray - clean) / (shale - clean)


def archie(resistivity: np.ndarray, porosity: np.ndarray, water: float | None) -> np.ndarray:
    """S_w = √(R_w/(φ²R)) where there is a resistivity, and 1 elsewhere.

    An unknown R_w is three times the lowest decile of φ²R, so that the scatter of wet rock does not read as oil, and
    at most 0.3 ohm·m, for a well with no wet rock.
    """
    apparent = resistivity * porosity**2
    if np.isnan(apparent).all():
        return np.ones_like(porosity)
    water = water or min(3 * np.nanpercentile(apparent, 10), 0.3)
    return np.fmin(np.sqrt(water / apparent), 1)


def mean_nearby(depth: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The running mean of (..., depth) `values` over a few beds."""
    top, base = np.searchsorted(depth, depth - _NEIGHBOURHOOD), np.searchsorted(depth, depth + _NEIGHBOURHOOD)
    running = np.insert(values.cumsum(-1), 0, 0, -1)
    return (running[..., base] - running[..., top]) / (base - top)


def _first(values: Values, otherwise: Values) -> np.ndarray:
    return np.where(np.isnan(values), otherwise, values)


def _given_volumes(curves: Curves, density: np.ndarray) -> dict[str, np.ndarray]:
    """Each of PARTS. A shale volume is clay and quartz silt, and organic carbon is turned from weight to volume."""
    given = {part: curves.get(part, np.full(len(density), np.nan)) for part in PARTS}
    shale = np.where(np.isnan(given["clay"]), curves.get("shale", np.nan), np.nan)
    kerogen = curves.get("toc", np.nan) / _CARBON_IN_KEROGEN * _first(density, _USUAL_DENSITY)
    return given | {
        "quartz": given["quartz"] + (1 - CLAY_IN_SHALE) * np.nan_to_num(shale),
        "clay": _first(given["clay"], CLAY_IN_SHALE * shale),
        "kerogen": _first(given["kerogen"], kerogen / MINERALS["kerogen"].density),
    }


def _expected_volumes(depth: np.ndarray, seen: Curves) -> np.ndarray:
    """(part, depth): the mean of the catalogue, each rock weighted by exp(−χ²/2) over the curves at that depth."""
    rocks, errors = catalogue(), LOG_ERRORS | _VOLUME_ERRORS
    observed = np.stack([seen[name] / error for name, error in errors.items()], -1)
    predicted = np.stack([rocks.readings[name] / error for name, error in errors.items()], 1)
    # −χ²/2 is Σ(xy − y²/2) over the curves that are present, but for a term that all rocks share.
    factors = np.concatenate([np.nan_to_num(observed), np.isfinite(observed)], 1, dtype=np.float32)
    terms = np.concatenate([predicted, -(predicted**2) / 2], 1, dtype=np.float32)
    evidence, means = [], []
    for start in range(0, len(depth), _BLOCK):
        fit = factors[start : start + _BLOCK] @ terms
        best = fit.max(-1, keepdims=True)
        weights = np.exp(np.maximum(fit - best, -50))
        total = weights.sum(-1, keepdims=True)
        evidence.append((best + np.log(total))[..., 0])
        means.append(weights @ rocks.volumes / total)
    hidden = np.outer([kind.needs_density for kind in ROCK_TYPES.values()], np.isnan(seen["density"]))
    probabilities = _type_probabilities(depth, np.where(hidden, -np.inf, np.concatenate(evidence, 1)))
    return np.einsum("td,tdp->pd", probabilities, np.concatenate(means, 1))


def _type_probabilities(depth: np.ndarray, log_evidence: np.ndarray) -> np.ndarray:
    """(type, depth). Each pass takes its prior mostly from the types that the last one found nearby."""
    likelihood = np.exp(log_evidence - log_evidence.max(0), dtype=float)
    prior = shares = np.array([[kind.share] for kind in ROCK_TYPES.values()])
    for _ in range(_PASSES):
        posterior = prior * likelihood / (prior * likelihood).sum(0)
        nearby = mean_nearby(depth, posterior)
        prior = (0.9 * nearby + 0.1 * shares) * shares**0.2  # the power keeps a rare type from spreading on a tie
    return posterior

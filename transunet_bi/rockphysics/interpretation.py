"""Minerals, porosity and saturation from whichever curves a well has at each depth."""

from collections.abc import Mapping

import numpy as np

from transunet_bi.rockphysics.media import MINERALS, Values
from transunet_bi.rockphysics.rock_types import CLAY_IN_SHALE, PARTS, ROCK_TYPES, catalogue, compressed
from transunet_bi.rockphysics.shale import Composition

Curves = Mapping[str, np.ndarray]
"""A well's logs by the names of `CurveNames`, with NaN in the gaps. They are in km/s, g/cm³, ohm·m and fractions."""

LOG_ERRORS = {"gamma_ray": 0.12, "density": 0.04, "neutron": 0.025, "photoelectric": 1.0, "vp": 0.1}
"""The standard deviation of each log about the catalogue's reading. Vp is ln Vp, and the gamma ray is `compressed`."""

_VOLUME_ERRORS = dict.fromkeys(MINERALS, 0.1) | {"porosity": 0.03}
"""The standard deviation of a volume that a curve gives, as a fraction of the rock."""

_CARBON_IN_KEROGEN = 0.8
"""The share of kerogen's weight that is carbon."""

_USUAL_DENSITY = 2.5
"""In g/cm³. It turns organic carbon from weight to volume where there is no density log."""

_RESERVOIR_MIN_POROSITY = 0.06
"""Archie's law is applied only above this porosity, and only in clean or organic rock."""

_CLEAN_MAX_CLAY = 0.25
"""Rock is clean if less than this fraction of its solid is clay."""

_ORGANIC_MIN_KEROGEN = 0.05
"""Rock is organic if more than this fraction of its solid is kerogen."""

_CLEAN_MAX_API = 40
"""The gamma ray of a well's cleanest rock is taken to be no higher than this."""

_SHALE_API = (90, 180)
"""The gamma ray of a well's shale is taken to lie between these."""

_MAX_WATER_RESISTIVITY = 0.3
"""The largest estimate of the water's resistivity, in ohm·m."""

_NEIGHBOURHOOD_M = 15.0
"""How far above and below a depth its neighbouring beds reach."""

_TYPE_PASSES = 6
"""How many times the rock types found nearby are fed back as the prior."""

_DEPTHS_AT_ONCE = 64
"""How many depths are compared with the whole catalogue in one step, which keeps the arrays in the CPU's cache."""


def interpret(depth: np.ndarray, curves: Curves, water_resistivity: float | None = None) -> Composition:
    """The rock at each depth in metres. Volumes that the curves give stand, and estimates share out the rest.

    `water_resistivity` is in ohm·m, for Archie's law. Without it, it is estimated from the logs.
    """
    logs = {name: curves.get(name, np.full(len(depth), np.nan)) for name in (*LOG_ERRORS, "resistivity")}
    given = _given_volumes(curves, logs["density"])
    rescaled = {"vp": np.log(logs["vp"]), "gamma_ray": compressed(gamma_ray_index(logs["gamma_ray"]))}
    expected = _expected_volumes(depth, logs | given | rescaled) + 1e-6
    porosity = _filled_with(given["porosity"], expected[-1])
    minerals = _solid_fractions(given, expected[:-1], porosity)

    clean = minerals["clay"] < _CLEAN_MAX_CLAY
    organic = minerals["kerogen"] > _ORGANIC_MIN_KEROGEN
    reservoir = (porosity > _RESERVOIR_MIN_POROSITY) & (clean | organic)
    estimated = archie(np.where(reservoir, logs["resistivity"], np.nan), porosity, water_resistivity)
    saturation = _filled_with(curves.get("water_saturation", np.nan), estimated)
    fracture_density = np.nan_to_num(curves.get("fracture_density", 0.0))
    return Composition(minerals, porosity, saturation, fracture_density)


def gamma_ray_index(gamma_ray: np.ndarray) -> np.ndarray:
    """The gamma ray in API units, scaled to 1 at the well's shale, within limits for a well that has none.

    0 is well below its cleanest rock, since only limestone comes near that, and a clean sand must not be taken for it.
    """
    if np.isnan(gamma_ray).all():
        return gamma_ray
    low, high = np.nanpercentile(gamma_ray, (5, 90))
    clean = min(low, _CLEAN_MAX_API) / 3
    shale = np.clip(high, *_SHALE_API)
    return (gamma_ray - clean) / (shale - clean)


def archie(resistivity: np.ndarray, porosity: np.ndarray, water: float | None) -> np.ndarray:
    """Water saturation by Archie's law, S_w = √(R_w/(φ²R)), where there is a resistivity R in ohm·m, and 1 elsewhere.

    `water` is R_w. If it is None, it is three times the lowest decile of φ²R, so that the scatter of wet rock does
    not read as oil. That is capped, for a well with no wet rock.
    """
    apparent = resistivity * porosity**2
    if np.isnan(apparent).all():
        return np.ones_like(porosity)
    water = water or min(3 * np.nanpercentile(apparent, 10), _MAX_WATER_RESISTIVITY)
    return np.fmin(np.sqrt(water / apparent), 1)


def mean_nearby(depth: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The running mean of (..., depth) `values` within `_NEIGHBOURHOOD_M` of each depth."""
    top = np.searchsorted(depth, depth - _NEIGHBOURHOOD_M)
    base = np.searchsorted(depth, depth + _NEIGHBOURHOOD_M)
    running_sum = np.insert(values.cumsum(-1), 0, 0, -1)
    return (running_sum[..., base] - running_sum[..., top]) / (base - top)


def _filled_with(values: Values, otherwise: Values) -> np.ndarray:
    """The values, with `otherwise` in place of each NaN."""
    return np.where(np.isnan(values), otherwise, values)


def _given_volumes(curves: Curves, density: np.ndarray) -> dict[str, np.ndarray]:
    """Each of `PARTS` as the curves give it, or NaN.

    A shale volume is clay and quartz silt, and total organic carbon is turned from weight to a volume of kerogen.
    """
    given = {part: curves.get(part, np.full(len(density), np.nan)) for part in PARTS}
    shale = np.where(np.isnan(given["clay"]), curves.get("shale", np.nan), np.nan)
    kerogen_mass = curves.get("toc", np.nan) / _CARBON_IN_KEROGEN * _filled_with(density, _USUAL_DENSITY)
    return given | {
        "quartz": given["quartz"] + (1 - CLAY_IN_SHALE) * np.nan_to_num(shale),
        "clay": _filled_with(given["clay"], CLAY_IN_SHALE * shale),
        "kerogen": _filled_with(given["kerogen"], kerogen_mass / MINERALS["kerogen"].density),
    }


def _solid_fractions(given: Curves, expected: np.ndarray, porosity: np.ndarray) -> dict[str, np.ndarray]:
    """Each mineral's fraction of the solid. Those not `given` share the rest as in (mineral, depth) `expected`."""
    known = np.array([given[name] for name in MINERALS])
    guessed = np.where(np.isnan(known), expected, 0)
    rest = np.maximum(1 - porosity - np.nansum(known, 0), 0)
    shares_of_rest = guessed * rest / np.maximum(guessed.sum(0), 1e-9)
    volumes = _filled_with(known, shares_of_rest) + 1e-9 * expected  # the trace serves where all are given as zero
    return dict(zip(MINERALS, volumes / volumes.sum(0), strict=True))


def _expected_volumes(depth: np.ndarray, seen: Curves) -> np.ndarray:
    """The posterior mean volumes as (part, depth): each rock of the catalogue is weighted by exp(−χ²/2) of the logs."""
    rocks = catalogue()
    errors = LOG_ERRORS | _VOLUME_ERRORS
    observed = np.stack([seen[name] / error for name, error in errors.items()], -1)
    predicted = np.stack([rocks.readings[name] / error for name, error in errors.items()], 1)
    # −χ²/2 is Σ(xy − y²/2) over the curves that are present, but for a term that all rocks share: one matrix product.
    of_logs = np.concatenate([np.nan_to_num(observed), np.isfinite(observed)], 1, dtype=np.float32)
    of_rocks = np.concatenate([predicted, -(predicted**2) / 2], 1, dtype=np.float32)
    log_evidence = []
    type_means = []
    for start in range(0, len(depth), _DEPTHS_AT_ONCE):
        log_likelihood = of_logs[start : start + _DEPTHS_AT_ONCE] @ of_rocks  # (type, depth, example)
        best = log_likelihood.max(-1, keepdims=True)
        weights = np.exp(np.maximum(log_likelihood - best, -50))
        total = weights.sum(-1, keepdims=True)
        log_evidence.append((best + np.log(total))[..., 0])
        type_means.append(weights @ rocks.volumes / total)
    ruled_out = np.outer([kind.needs_density for kind in ROCK_TYPES.values()], np.isnan(seen["density"]))
    probabilities = _type_probabilities(depth, np.where(ruled_out, -np.inf, np.concatenate(log_evidence, 1)))
    return np.einsum("td,tdp->pd", probabilities, np.concatenate(type_means, 1))


def _type_probabilities(depth: np.ndarray, log_evidence: np.ndarray) -> np.ndarray:
    """The probability of each rock type as (type, depth), from the logarithm of its likelihood there.

    Each pass takes nine tenths of its prior from the types that the last one found nearby.
    """
    likelihood = np.exp(log_evidence - log_evidence.max(0), dtype=float)
    shares = np.array([[kind.share] for kind in ROCK_TYPES.values()])
    prior = shares
    for _ in range(_TYPE_PASSES):
        joint = prior * likelihood
        posterior = joint / joint.sum(0)
        nearby = mean_nearby(depth, posterior)
        prior = (0.9 * nearby + 0.1 * shares) * shares**0.2  # the power keeps a rare type from spreading on a tie
    return posterior

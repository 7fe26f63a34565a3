"""The public reflectivity equations."""

from typing import Literal

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.physics.arrays import real_array
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.reflectivity import (
    aki_richards_weights,
    fbd_weights,
    relative_steps,
    ypd_bi_weights,
    zoeppritz,
)
from transunet_bi.settings import suggest

_EQUATIONS = ["zoeppritz", "aki_richards", "ypd_bi", "fbd"]


def reflectivity(
    vp: Tensor | ArrayLike,
    vs: Tensor | ArrayLike,
    density: Tensor | ArrayLike,
    angles: Tensor | ArrayLike,
    equation: Literal["zoeppritz", "aki_richards", "ypd_bi", "fbd"] = "zoeppritz",
) -> Tensor:
    """PP reflection coefficients between each sample and the next: (..., angle, time − 1). It is differentiable.

    Args:
        vp: (..., time), in m/s or any other unit.
        vs: Likewise, in the same unit.
        density: Likewise, in any unit.
        angles: Of incidence, in degrees.
        equation: `zoeppritz` is exact, and past the critical angle its real part. The others are linear in Δx/x:
            `aki_richards` in Vp, Vs and ρ; `ypd_bi` in E/λ, E and ρ (Sun et al. 2025, Eq. 11); `fbd` in λρ, E/λ and
            ρ (Li et al. 2025, Eq. 26).
    """
    if equation not in _EQUATIONS:
        raise InputError("equation", f"is {equation!r}. {suggest(str(equation), _EQUATIONS)}")
    p, s, rho = _tensor(vp, "vp"), _tensor(vs, "vs"), _tensor(density, "density")
    if not p.shape == s.shape == rho.shape or not p.ndim or p.shape[-1] < 2:
        shapes = ", ".join(str(tuple(x.shape)) for x in (p, s, rho))
        raise InputError("vp, vs and density", f"have the shapes {shapes}. Give one shape, with two or more samples.")
    if not ((s > 0) & (p > s) & (rho > 0)).all():
        raise InputError("vp, vs and density", "are no rock. Give positive values, with Vp above Vs.")
    theta, scale = _tensor(angles, "angles").to(p).reshape(-1, 1), p.detach().mean()
    if not ((theta >= 0) & (theta < 90)).all():
        raise InputError("angles", "are no angles of incidence. Give degrees from 0 to below 90.")
    rock = Elastic(*(x[..., None, :] for x in (p / scale, s / scale, rho / rho.detach().mean())))
    if equation == "zoeppritz":
        return zoeppritz(*rock.interfaces(), theta)
    k, (brittleness, youngs, _) = rock.interface_k(), rock.properties().unbind(-2)
    if equation == "aki_richards":
        weights, fast = aki_richards_weights(k, theta), relative_steps(rock.vp)
        steps = [fast, 2 * k * (relative_steps(rock.vs) - fast)]
    elif equation == "ypd_bi":
        weights, steps = ypd_bi_weights(k.clamp(max=K_CAP), theta), [relative_steps(x) for x in (brittleness, youngs)]
    else:
        weights = fbd_weights(k.clamp(max=K_CAP), theta)
        steps = [relative_steps(x) for x in (youngs / brittleness * rock.density, brittleness)]
    return weights[0] * steps[0] + weights[1] * steps[1] + weights[2] * relative_steps(rock.density)


def _tensor(values: Tensor | ArrayLike, name: str) -> Tensor:
    floating = isinstance(values, Tensor) and values.is_floating_point()
    return torch.as_tensor(values if floating else real_array(values, name))

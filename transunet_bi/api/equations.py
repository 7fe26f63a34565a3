"""The public reflectivity equations."""

from typing import Literal

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.physics.arrays import real_array
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.reflectivity import fbd_weights, relative_steps, velocity_weights, ypd_bi_weights, zoeppritz
from transunet_bi.settings import suggest

_EQUATIONS = ["zoeppritz", "aki_richards", "ypd_bi", "fbd"]


def reflectivity(
    vp: Tensor | ArrayLike,
    vs: Tensor | ArrayLike,
    density: Tensor | ArrayLike,
    angles: Tensor | ArrayLike,
    equation: Literal["zoeppritz", "aki_richards", "ypd_bi", "fbd"] = "zoeppritz",
) -> Tensor:
    """PP reflection coefficients between each sample and the next. They are differentiable.

    Args:
        vp: P-wave velocity as (..., time), in m/s or any other unit.
        vs: S-wave velocity, with the shape and the unit of `vp`.
        density: Density, with the shape of `vp`, in any unit.
        angles: The angles of incidence, in degrees.
        equation: `zoeppritz` is exact, and past the critical angle its real part. The others are linear in Δx/x:
            `aki_richards` in Vp, Vs and ρ; `ypd_bi` in E/λ, E and ρ (Sun et al. 2025, Eq. 11); `fbd` in λρ, E/λ and
            ρ (Li et al. 2025, Eq. 26).

    Returns:
        The coefficients as (..., angle, time − 1).

    Examples:
        At normal incidence, the exact coefficient is (Z₂ − Z₁)/(Z₂ + Z₁). Here the impedances are 6000 and 9000:

        >>> import transunet_bi as bi
        >>> found = bi.reflectivity(vp=[3000, 3600], vs=[1500, 2100], density=[2.0, 2.5], angles=[0, 30])
        >>> tuple(found.shape), round(found[0, 0].item(), 3)
        ((2, 1), 0.2)
    """
    if equation not in _EQUATIONS:
        raise InputError("equation", f"is {equation!r}. {suggest(str(equation), _EQUATIONS)}")
    rock = _checked_rock(_tensor(vp, "vp"), _tensor(vs, "vs"), _tensor(density, "density"))
    incidence = _tensor(angles, "angles").to(rock.vp).reshape(-1, 1)
    if not ((incidence >= 0) & (incidence < 90)).all():
        raise InputError("angles", "are no angles of incidence. Give degrees from 0 to below 90.")
    if equation == "zoeppritz":
        return zoeppritz(*rock.interfaces(), incidence)

    k = rock.interface_k()
    brittleness, youngs_modulus, _ = rock.properties().unbind(-2)
    if equation == "aki_richards":
        weights = velocity_weights(k, incidence)
        variables = (rock.vp, rock.vs, rock.density)
    elif equation == "ypd_bi":
        weights = ypd_bi_weights(k.clamp(max=K_CAP), incidence)
        variables = (brittleness, youngs_modulus, rock.density)
    else:
        weights = fbd_weights(k.clamp(max=K_CAP), incidence)
        lambda_rho = youngs_modulus / brittleness * rock.density
        variables = (lambda_rho, brittleness, rock.density)
    terms = [weight * relative_steps(variable) for weight, variable in zip(weights, variables, strict=True)]
    return terms[0] + terms[1] + terms[2]


def _checked_rock(vp: Tensor, vs: Tensor, density: Tensor) -> Elastic:
    """The rock as (..., 1, time), with an axis for the angle. It is scaled to about one, so its units do not matter."""
    if not vp.shape == vs.shape == density.shape or not vp.ndim or vp.shape[-1] < 2:
        shapes = ", ".join(str(tuple(values.shape)) for values in (vp, vs, density))
        raise InputError("vp, vs and density", f"have the shapes {shapes}. Give one shape, with two or more samples.")
    if not ((vs > 0) & (vp > vs) & (density > 0)).all():
        raise InputError("vp, vs and density", "are no rock. Give positive values, with Vp above Vs.")
    mean_vp = vp.detach().mean()
    mean_density = density.detach().mean()
    return Elastic(vp.unsqueeze(-2) / mean_vp, vs.unsqueeze(-2) / mean_vp, density.unsqueeze(-2) / mean_density)


def _tensor(values: Tensor | ArrayLike, name: str) -> Tensor:
    """The argument of this name as a tensor of floats. One that is such a tensor already keeps its gradient."""
    if isinstance(values, Tensor) and values.is_floating_point():
        return values
    return torch.as_tensor(real_array(values, name))

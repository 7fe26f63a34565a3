"""PP reflection coefficients of one interface: exact, and linearised in several sets of variables.

Angles of incidence θ are in degrees, and broadcast against the rocks. k is (Vs/Vp)² at the interface, BI is the
brittleness index E/λ, and Δx/x is the step in x over the mean of both sides. A linear form gives the weight of each of
its three variables, so that R = Σ weight·Δx/x.
"""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import Elastic

Weights = tuple[Tensor, Tensor, Tensor]
"""The weights of the three variables of a linear form."""

EPSILON_OVER_DELTA = 2.0
"""Thomsen's ε over his δ. It is about two in laboratory measurements of shales (Wang 2002)."""


def zoeppritz(above: Elastic, below: Elastic, angle: Tensor) -> Tensor:
    """The exact coefficient of a plane wave, by Zoeppritz's equations. Past the critical angle it is the real part.

    >>> shale = Elastic(*torch.tensor([3.048, 1.244, 2.40]))
    >>> gas_sand = Elastic(*torch.tensor([2.438, 1.625, 2.14]))
    >>> zoeppritz(shale, gas_sand, torch.tensor([0.0, 30.0]))
    tensor([-0.1674, -0.2343])
    """
    ray_parameter2 = (angle.deg2rad().sin() / above.vp).square()
    velocities = (above.vp, below.vp, above.vs, below.vs)
    vertical_slownesses2 = [velocity.square().reciprocal() - ray_parameter2 for velocity in velocities]
    twice_shear_step = 2 * (below.density * below.vs.square() - above.density * above.vs.square())
    terms = (ray_parameter2, twice_shear_step, above.density, below.density)
    real_slownesses = [square.clamp(min=1e-12).sqrt() for square in vertical_slownesses2]
    coefficient = _closed_form(*terms, *real_slownesses)
    transmitted_p2 = vertical_slownesses2[1]
    if transmitted_p2.min() > 0:
        return coefficient

    # Complex arithmetic is slow, so only the interfaces past the critical angle get it.
    critical = (transmitted_p2 <= 0).nonzero(as_tuple=True)
    critical_terms = [term.expand_as(coefficient)[critical] for term in terms]
    complex_slownesses = [(square.expand_as(coefficient)[critical] + 0j).sqrt() for square in vertical_slownesses2]
    return coefficient.index_put(critical, _closed_form(*critical_terms, *complex_slownesses).real)


def _closed_form(
    ray_parameter2: Tensor,
    d: Tensor,
    density_above: Tensor,
    density_below: Tensor,
    p_above: Tensor,
    p_below: Tensor,
    s_above: Tensor,
    s_below: Tensor,
) -> Tensor:
    """Aki and Richards' solution of Zoeppritz's equations, with their letters a, b, c, d, F and H.

    d is 2Δμ. The last four arguments are the vertical slownesses of the P and S waves, in s/km.
    `addcmul(x, y, z, value=-1)` is x − y·z in one pass over memory.
    """
    b = torch.addcmul(density_below, d, ray_parameter2, value=-1)
    c = density_above + density_below - b
    a = b - density_above
    f = torch.addcmul(b * s_above, c, s_below)
    h_p2 = torch.addcmul(a, d * p_below, s_above, value=-1) * ray_parameter2
    # The numerator and the denominator differ only in the sign of the terms that lack p_above.
    without_p_above = torch.addcmul(a * h_p2, c * p_below, f)
    with_p_above = p_above * torch.addcmul(b * f, d * s_below, h_p2, value=-1)
    return (with_p_above - without_p_above) / (with_p_above + without_p_above)


def aki_richards_weights(k: Tensor, angle: Tensor) -> Weights:
    """Aki and Richards' approximation, as the weights of ΔVp/Vp, Δk and Δρ/ρ, where Δk = 2k(ΔVs/Vs − ΔVp/Vp)."""
    sec2, sin2 = _sec2_and_sin2(angle)
    vp_weight = sec2 / 2 - 4 * k * sin2
    k_weight = -2 * sin2
    density_weight = 0.5 - 2 * k * sin2
    return vp_weight, k_weight, density_weight


def velocity_weights(k: Tensor, angle: Tensor) -> Weights:
    """Aki and Richards' approximation in its usual form: the weights of ΔVp/Vp, ΔVs/Vs and Δρ/ρ."""
    sec2, sin2 = _sec2_and_sin2(angle)
    vp_weight = sec2 / 2
    vs_weight = -4 * k * sin2
    density_weight = 0.5 - 2 * k * sin2
    return vp_weight, vs_weight, density_weight


def ypd_bi_weights(k: Tensor, angle: Tensor) -> Weights:
    """The YPD-BI equation of Sun et al. (2025, Eq. 11): the weights of ΔBI/BI, ΔE/E and Δρ/ρ.

    It is the equation in Young's modulus, Poisson's ratio and density (YPD), with BI in place of Poisson's ratio.
    """
    sec2, sin2 = _sec2_and_sin2(angle)
    bracket = sec2 * (2 * k - 3) * (2 * k - 1) / 4 + 2 * sin2 * k**2
    brittleness_weight = (2 * k - 1) * bracket / (6 * k**2 - 8 * k + 3)
    youngs_weight = sec2 / 4 - 2 * k * sin2
    density_weight = 0.5 - sec2 / 4
    return brittleness_weight, youngs_weight, density_weight


def fbd_weights(k: Tensor, angle: Tensor) -> Weights:
    """The FBD equation of Li et al. (2025, Eq. 26): the weights of ΔF/F, ΔBI/BI and Δρ/ρ.

    Its variables are the fluid indicator F = λρ, the brittleness index and density.
    """
    sec2, sin2 = _sec2_and_sin2(angle)
    fluid_weight = sec2 / 4 - 2 * k * sin2
    brittleness_weight = (4 * k**2 - 7 * k + 3) * (k * sec2 / 2 - 2 * k * sin2) / (6 * k**2 - 8 * k + 3)
    density_weight = (1 - sec2 + 4 * k * sin2) / 2
    return fluid_weight, brittleness_weight, density_weight


def thomsen_delta_weight(angle: Tensor) -> Tensor:
    """What a unit step in Thomsen's δ adds to the coefficient of layered (VTI) rock, when ε steps in proportion.

    It is Rüger's (1997) approximation: (Δδ·sin²θ + Δε·sin²θ·tan²θ)/2.
    """
    theta = angle.deg2rad()
    return theta.sin() ** 2 * (1 + EPSILON_OVER_DELTA * theta.tan() ** 2) / 2


def relative_steps(values: Tensor) -> Tensor:
    """Δx/x between each sample and the next. It is used in place of Δln x, which is poor at strong contrasts.

    >>> relative_steps(torch.tensor([2.0, 3.0, 3.0]))
    tensor([0.4000, 0.0000])
    """
    return 2 * values.diff() / (values[..., 1:] + values[..., :-1])


def _sec2_and_sin2(angle: Tensor) -> tuple[Tensor, Tensor]:
    """sec²θ and sin²θ of an angle in degrees."""
    sin2 = angle.deg2rad().sin().square()
    return 1 / (1 - sin2), sin2

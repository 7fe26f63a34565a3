"""PP reflection coefficients. Angles are in degrees, and broadcast against the rocks."""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import Elastic

Weights = tuple[Tensor, Tensor, Tensor]


def zoeppritz(above: Elastic, below: Elastic, angle: Tensor) -> Tensor:
    """The exact coefficient of a plane wave, and past the critical angle its real part."""
    slowness2 = (angle.deg2rad().sin() / above.vp).square()
    vertical2 = [v.square().reciprocal() - slowness2 for v in (above.vp, below.vp, above.vs, below.vs)]
    shear_step = 2 * (below.density * below.vs.square() - above.density * above.vs.square())
    rock = slowness2, shear_step, above.density, below.density
    coefficient = _solve(*rock, *(q.clamp(min=1e-12).sqrt() for q in vertical2))
    if vertical2[1].min() > 0:
        return coefficient
    # Complex arithmetic is slow, and few interfaces need it.
    critical = (vertical2[1] <= 0).nonzero(as_tuple=True)
    roots = ((q.expand_as(coefficient)[critical] + 0j).sqrt() for q in vertical2)
    return coefficient.index_put(critical, _solve(*(x.expand_as(coefficient)[critical] for x in rock), *roots).real)


def _solve(*terms: Tensor) -> Tensor:
    """Aki and Richards' closed form in vertical slownesses: p of the P waves, s of the S waves, 1 above, 2 below."""
    slowness2, shear_step, density1, density2, p1, p2, s1, s2 = terms
    lower = torch.addcmul(density2, shear_step, slowness2, value=-1)
    upper, contrast = density1 + density2 - lower, lower - density1
    shear = torch.addcmul(lower * s1, upper, s2)
    converted = torch.addcmul(contrast, shear_step * p2, s1, value=-1) * slowness2
    even = torch.addcmul(contrast * converted, upper * p2, shear)
    odd = p1 * torch.addcmul(lower * shear, shear_step * s2, converted, value=-1)
    return (odd - even) / (odd + even)


def aki_richards_weights(k: Tensor, angle: Tensor) -> Weights:
    """The weights of ΔVp/Vp, Δk and Δρ/ρ, where Δk = 2k(ΔVs/Vs − ΔVp/Vp)."""
    sec2, sin2 = _trigonometry(angle)
    return sec2 / 2 - 4 * k * sin2, -2 * sin2, 0.5 - 2 * k * sin2


def velocity_weights(k: Tensor, angle: Tensor) -> Weights:
    """The weights of ΔVp/Vp, ΔVs/Vs and Δρ/ρ: Aki and Richards' own form."""
    sec2, sin2 = _trigonometry(angle)
    return sec2 / 2, -4 * k * sin2, 0.5 - 2 * k * sin2


def ypd_bi_weights(k: Tensor, angle: Tensor) -> Weights:
    """The weights of ΔBI/BI, ΔE/E and Δρ/ρ (Sun et al. 2025, Eq. 11)."""
    sec2, sin2 = _trigonometry(angle)
    brittleness = (2 * k - 1) * (sec2 * (2 * k - 3) * (2 * k - 1) / 4 + 2 * sin2 * k**2) / (6 * k**2 - 8 * k + 3)
    return brittleness, sec2 / 4 - 2 * k * sin2, 0.5 - sec2 / 4


def fbd_weights(k: Tensor, angle: Tensor) -> Weights:
    """The weights of ΔF/F, ΔBI/BI and Δρ/ρ, with F = λρ (Li et al. 2025, Eq. 26)."""
    sec2, sin2 = _trigonometry(angle)
    brittleness = (4 * k**2 - 7 * k + 3) * (k * sec2 / 2 - 2 * k * sin2) / (6 * k**2 - 8 * k + 3)
    return sec2 / 4 - 2 * k * sin2, brittleness, (1 - sec2 + 4 * k * sin2) / 2


def relative_steps(values: Tensor) -> Tensor:
    """Δx/x: the step across each interface over the mean of both sides. Δln x is poor at strong contrasts."""
    return 2 * values.diff() / (values[..., 1:] + values[..., :-1])


def _trigonometry(angle: Tensor) -> tuple[Tensor, Tensor]:
    sin2 = angle.deg2rad().sin().square()
    return 1 / (1 - sin2), sin2

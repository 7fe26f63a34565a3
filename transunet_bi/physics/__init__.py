"""The forward model, in pure and differentiable torch.

House units: km/s, g/cm³, GPa, metres, seconds of two-way time, hertz and degrees. Time is the last axis.
`ln_elastic` are ln Vp, ln Vs and ln ρ, and `properties` are E/λ, E and ρ: both have the shape (..., 3, time).
`stacks` have the shape (..., stack, time).
"""

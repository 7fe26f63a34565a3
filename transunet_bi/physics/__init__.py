"""The forward model, in pure and differentiable torch.

Units everywhere past `formats`: km/s, g/cm³, GPa, metres, seconds of two-way time, hertz and degrees.
Time is the last axis, and these names always have these shapes:

    ln_elastic   (..., 3, time)       ln Vp, ln Vs and ln ρ
    properties   (..., 3, time)       the brittleness index E/λ, Young's modulus E and density ρ
    stacks       (..., stack, time)   angle stacks

k is (Vs/Vp)². To follow rocks into stacks, read `elastic`, `reflectivity`, `reflections` and `forward`, in that order.
"""

"""Fracture and fluid volumes from azimuthal stacks. docs/fractures.md has the equations and the sources.

These terms hold throughout the package:

    e, GFI         fracture density, and the gas indicator e·Z_N/Z_T; `fractures` are both, as (..., 2, time)
    g              μ/M of the host rock, which is (Vs/Vp)²
    sector         one azimuth's stack; the sectors of a `range` share their angles of incidence
    patterns       (stack, 2): the reflection in each stack from a unit step in e and in GFI
    contrasts      the two weighted differences between sectors in which those patterns show
    lateral means  (trace, level, stack, time): sample traces, and their means along the beds over 3 × 3 and 9 × 9

`host.tied_problem` prepares a survey, and `admm` or `mcmc` inverts it.
"""

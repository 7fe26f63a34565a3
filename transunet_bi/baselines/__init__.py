"""Low-frequency models and classical solvers.

The solvers seek a change to the prior in ln Vp, k = (Vs/Vp)² and ln ρ, as `physics.perturbation` defines it.
"""

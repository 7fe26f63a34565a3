# The single-trace rival in Li et al. (2025): admm_l1 without its lateral penalty.
name: admm
p: 1
lateral: 0

# TransU-net: a U-net along the trace, with a Transformer at its bottleneck. See docs/methods/transunet.md.
widths: null # channels at each level of the U-net; null is [32, 32, 48], or with init= that run's
token_width: null # channels at the bottleneck, a multiple of 4; null is 48, or with init= that run's
transformer_layers: 2 # 0 leaves a plain U-net
neighbours: true # show it the denoised stacks, in which each trace is averaged with its like neighbours
guided: true # also show it the prior and the linear Bayesian inversion, and let it correct that inversion
replace_low_frequencies: true # take the estimate's lowest frequencies from the low-frequency model
background_trust: null # the share of them that is replaced, from 0 to 1; null measures it at the wells

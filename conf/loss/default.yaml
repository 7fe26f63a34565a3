# loss = mu × (misfit of E/λ, E and density) + (1 − mu) × (mismatch of the modelled and the recorded stacks)
mu: 0.95 # 1 turns the physics term off
logarithm: true # a Huber loss of the logarithms, so that the pole of E/λ does not rule it; false is plain L2

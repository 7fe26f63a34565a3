"""From a result in time to depth, stress and the wells that are planned. Depth is in metres below sea level."""

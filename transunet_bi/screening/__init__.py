"""Whether seismic can see brittle rock at all, judged from one well log before any is bought or inverted."""

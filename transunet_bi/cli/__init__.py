"""The command line: Hydra's flags, overrides and sweeps, the help, and what is printed."""

"""Each paper's own synthetic experiment, for docs/papers.md."""

from benchmarks.bench import Bench
from benchmarks.papers_fractures import chen, zhao
from benchmarks.papers_logs import cheng, li
from benchmarks.papers_sun import sun

EXPERIMENTS = (sun, li, cheng, chen, zhao)
"""Each is also a suite by itself, under the name of the paper's first author."""


def papers(bench: Bench) -> None:
    """The five papers' synthetic experiments, in their own conditions: the next five suites."""
    for experiment in EXPERIMENTS:
        experiment(bench)


SUITES = (papers, *EXPERIMENTS)

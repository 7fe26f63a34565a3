"""Each paper's own synthetic experiment, for docs/papers.md."""

from benchmarks.bench import Bench, header, row, triple
from benchmarks.fractures import chen_experiment, zhao_experiment
from benchmarks.papers_logs import cheng_experiment, li_experiment
from benchmarks.papers_sun import sun_experiment


def papers(bench: Bench) -> None:
    """The five papers' synthetic experiments, in their own conditions."""
    sun_experiment(bench)
    li_experiment()
    cheng_experiment()
    chen_experiment(bench)
    zhao_experiment(bench)


def swarm(bench: Bench) -> None:
    """qpso beside a larger swarm that runs the full model at every move, on inline 130 of shale3d."""
    plain = "method.surrogate=false", "method.particles=12", "method.iterations=1500", "method.moved=0.3"
    header("`qpso`", "MSE", "Time (s)")
    for label, options in (("default", ()), (" ".join(plain), plain)):
        result = bench.solver(bench.survey("shale3d"), "qpso", "inlines=[130,130]", *options)
        row(label, triple(bench.score(result), "mse"), round(result.seconds))


SUITES = (papers, swarm)

"""How near the results come to the truth."""

from collections.abc import Iterable

from benchmarks.bench import VARIANTS, Bench, Outcome, header, row, triple

HEADLINE = ("marmousi2-snr5", "shale3d")
EXPERIMENTS = ("no_physics_loss", "no_replacement", "no_transformer", "no_pseudo_wells")


def network(bench: Bench) -> None:
    """The default network beside bayes, on the synthetic surveys."""
    _beside_bayes(bench, (*HEADLINE, "marmousi2-clean", "marmousi2-snr2"))


def variants(bench: Bench) -> None:
    """The same with other rocks, wells and wavelets."""
    _beside_bayes(bench, VARIANTS)


def _beside_bayes(bench: Bench, names: Iterable[str]) -> None:
    header("Survey", "TransU-net MSE", "Between P10 and P90", "Training (s)", "`bayes` MSE")
    for name in names:
        run, result = bench.network(bench.survey(name))
        ours, linear = bench.score(result), bench.score(bench.solver(bench.survey(name), "bayes"))
        row(name, triple(ours, "mse"), triple(ours, "p10_p90_coverage"), round(run.seconds), triple(linear, "mse"))


def seeds(bench: Bench) -> None:
    """The headline figures with seeds 0, 1 and 2."""
    header("Survey", "Seed", "MSE", "Between P10 and P90")
    for name in HEADLINE:
        for seed in range(3):
            scores = bench.score(bench.network(bench.survey(name), *([f"seed={seed}"] if seed else []))[1])
            row(name, seed, triple(scores, "mse"), triple(scores, "p10_p90_coverage"))


def paper(bench: Bench) -> None:
    """The published recipe, beside bayes on one trace at a time."""
    _experiments(bench, [(name, "paper") for name in HEADLINE])
    header("Survey", "`bayes` with `method.neighbours=false`: MSE")
    for name in HEADLINE:
        row(name, triple(bench.score(bench.solver(bench.survey(name), "bayes", "method.neighbours=false")), "mse"))


def ablations(bench: Bench) -> None:
    """The default recipe with a part taken away."""
    _experiments(bench, [(HEADLINE[0], experiment) for experiment in EXPERIMENTS])


def _experiments(bench: Bench, cases: Iterable[tuple[str, str]]) -> None:
    header("Survey", "`experiment=`", "MSE", "Training (s)")
    for name, experiment in cases:
        run, result = bench.network(bench.survey(name), f"experiment={experiment}")
        row(name, experiment, triple(bench.score(result), "mse"), round(run.seconds))


def fine_tune(bench: Bench) -> None:
    """The shale3d network adapted to another basin, beside the same steps from scratch."""
    start, survey = bench.train(bench.survey("shale3d")), bench.survey("shale3d-variant")
    header("shale3d-variant, `experiment=fine_tune`", "MSE", "Training (s)")
    for label, options in (("from-shale3d", [f"init={start.folder}"]), ("from-scratch", [])):
        run = bench.run(label, "train", survey, "experiment=fine_tune", *options)
        result = bench.run(f"{label}_result", "predict", survey, f"model={run.folder}")
        row(label, triple(bench.score(result), "mse"), round(run.seconds))


def solvers(bench: Bench) -> None:
    """bayes and admm on whole surveys, and all four solvers on inline 130 of shale3d."""

    def report(label: str, method: str, result: Outcome) -> None:
        scores = bench.score(result)
        row(label, f"`{method}`", triple(scores, "mse"), triple(scores, "p10_p90_coverage"), round(result.seconds))

    header("Survey", "Method", "MSE", "Between P10 and P90", "Time (s)")
    for name in HEADLINE:
        for method in ("bayes", "admm", "admm_l1", "admm_single_trace"):
            report(name, method, bench.solver(bench.survey(name), method))
    for method in ("bayes", "qpso", "mcmc"):
        result = bench.solver(bench.survey("shale3d"), method, "inlines=[130,130]")
        report("shale3d, inline 130", method, result)
    print(f"\nConvergence: {result.metrics['method']}")


def compare(bench: Bench) -> None:
    """The table of `compare` on shale3d and on poseidon."""
    header("Survey", "Method", "MSE", "Band correlation", "Set-up (s)", "Traces/s")
    for name in ("shale3d", "poseidon"):
        for method, found in bench.run("compare", "compare", bench.survey(name)).metrics["comparison"].items():
            scores = triple(found["mean"], "mse"), triple(found["mean"], "band_correlation")
            row(name, method, *scores, f"{found['setup_seconds']:.1f}", f"{found['traces_per_second']:,.1f}")


SUITES = (network, variants, seeds, paper, ablations, fine_tune, solvers, compare)

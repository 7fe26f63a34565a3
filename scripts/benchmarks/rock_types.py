"""Sand from the real gamma ray of the Poseidon wells, with each well blind in turn."""

from benchmarks.bench import Bench, header, row, with_keys
from benchmarks.poseidon import WELLS, prepare
from benchmarks.scoring import percent

SAND_AND_SHALE = {"sand": {"GR": [None, 60]}, "shale": {}}
"""The cutoff is in API units. The cleanest rock here is carbonate as well as sandstone."""


def rock_types(bench: Bench) -> None:
    """classify on the result of bayes, on real stacks and wells. Needs --data."""
    header(
        "Blind well", "Share of sand", "Brier skill", "With no seismic", "Likeliest type is right", "Stated", "Grade"
    )
    for blind in WELLS:
        survey = prepare(bench, blind)
        result = bench.result(survey, "bayes").folder
        with_types = with_keys(survey, f"{blind} types", {"rock_types": SAND_AND_SHALE})
        metrics = bench.on_survey("classify", with_types, f"result={result}", label="bayes").metrics
        scores = metrics["rock_types"]["blind"]
        skills = [f"{scores[rival]['brier_skill']['sand']:.2f}" for rival in ("result", "no_seismic")]
        accuracies = [percent(scores["result"][key]) for key in ("accuracy", "stated_accuracy")]
        row(blind, percent(scores["shares"]["sand"]), *skills, *accuracies, metrics["verdict"]["grade"])


SUITES = (rock_types,)

"""Leave each well out in turn, from the ties and the low-frequency model too, and score every method there."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch

from transunet_bi.baselines.background import BackgroundAlone, LowFrequencyModel, NoSeismic
from transunet_bi.baselines.solvers import build_solver
from transunet_bi.calibration.steps import calibrate
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.missed_beds import missed_bed_metrics, worst_first
from transunet_bi.evaluation.ranges import brittleness_errors, ranking
from transunet_bi.evaluation.scores import WellComparison, mean_scores
from transunet_bi.evaluation.shared_logs import SharedLogs
from transunet_bi.formats.whole_file import write_whole
from transunet_bi.inverter import Block, Inverter
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.training import fit
from transunet_bi.loading.files import load_survey
from transunet_bi.report.comparison_figure import comparison
from transunet_bi.survey.survey import Survey
from transunet_bi.workflows.options import CompareOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report

_BASELINES = {"background": BackgroundAlone, "no_seismic": NoSeismic}
"""The estimates that use no stacks, which every method is compared with."""

MOST_FOLDS = 10
"""More training wells than this share folds, as in ten-fold cross-validation.

A fold takes time in proportion to the number of wells, so one for each well would take that number squared.
"""

FoldScores = dict[str, Any]
"""What `_scored` gives for one method in one fold."""


def compare(options: CompareOptions) -> Metrics:
    """Cross-validation of the methods at the wells, with a report that ranks them."""
    run = Run(options)
    survey = load_survey(options.survey)
    whole = calibrate(survey)
    whole_prior = LowFrequencyModel(whole)
    shared_logs = SharedLogs(whole)
    copies = {well.name for well in whole.source.wells if shared_logs.is_a_copy(well)}
    folds = _folds(whole.source, copies)
    methods = [*_BASELINES, *dict.fromkeys(options.methods)]

    with run.writing(survey.files):
        scores_by_name: dict[str, list[FoldScores]] = {}
        for number, left_out in enumerate(folds):
            print(f"Leaving out {', '.join(left_out)} ({number + 1} of {len(folds)})", file=sys.stderr)
            calibrated = calibrate(whole.source.with_blind(*left_out))
            prior_model = LowFrequencyModel(calibrated)
            wells = _wells_to_score(calibrated, prior_model, left_out)
            for method in methods:
                work = run.folder.progress / f"{number}-{method}"
                scores = _scored(method, options, calibrated, prior_model, wells, work, timed=number == 0)
                scores_by_name.setdefault(scores["name"], []).append(scores)

        report, _ = survey_report("Comparison", whole, whole_prior)
        table = {name: _summary(scores) for name, scores in scores_by_name.items()}
        report.metrics["comparison"] = table
        report.metrics["folds"] = folds
        report.metrics["best_method"] = _best_method(scores_by_name)
        report.figures = {"Methods at the wells that were left out": comparison(table), **report.figures}
        return run.finish(report)


def _best_method(scores_by_name: dict[str, list[FoldScores]]) -> dict[str, Any]:
    """The methods ranked by their errors of brittleness, with the beds that even the best of them missed."""
    errors = {}
    for name, folds in scores_by_name.items():
        errors[name] = [np.array(at_well) for fold in folds for at_well in fold["errors"]]
    best = ranking(errors)
    best_folds = scores_by_name[str(best["least_error"])]
    best["missed_beds"] = worst_first([bed for fold in best_folds for bed in fold.get("missed_beds", ())])
    return best


def _folds(survey: Survey, repeated: set[str]) -> list[list[str]]:
    """The wells that each fold leaves out and scores. A well that the survey file marks as blind is blind in all.

    One that is `repeated` under another name, or whose logs are estimates, is not scored.
    """
    training = [well.name for well in survey.wells if not well.blind]
    scored = [well for well in survey.wells if well.name not in repeated and not well.estimated]
    blind = [well.name for well in scored if well.blind]
    folds = []
    if len(training) > 1:  # or no well would be left to tie
        names = [well.name for well in scored if not well.blind]
        folds = [names[start::MOST_FOLDS] for start in range(min(len(names), MOST_FOLDS))]
    if blind:
        folds.append(blind)
    if not folds:
        raise InputError(survey.origin, "has no well with measured logs that can be left out. Add a second to `wells`.")
    return folds


def _wells_to_score(survey: CalibratedSurvey, prior_model: LowFrequencyModel, names: list[str]) -> list[WellComparison]:
    """The blind wells of these names, each to be scored only where no training well shares its logs."""
    shared_logs = SharedLogs(survey)
    wells = [WellComparison.of(survey, prior_model, tied) for tied in survey.blind_wells if tied.well.name in names]
    return [shared_logs.own_part(well) for well in wells]


def _scored(
    method: str,
    options: CompareOptions,
    survey: CalibratedSurvey,
    prior_model: LowFrequencyModel,
    wells: list[WellComparison],
    work: Path,
    timed: bool,
) -> FoldScores:
    """One method's scores at these `wells`, and with `timed` its speed.

    They are kept in the folder `work`, for an interrupted comparison to carry on from.
    """
    saved = work / "scores.json"
    if not saved.exists():
        work.mkdir(exist_ok=True)
        started = time.perf_counter()
        inverter = _inverter(method, options, survey, prior_model, work)
        found: dict[str, Any] = {"name": inverter.name, "setup_seconds": time.perf_counter() - started}
        calibrated = Evidence.gather(inverter, survey, prior_model).inverter if inverter.uncertainty else inverter
        wells = [well.inverted(calibrated, survey, prior_model) for well in wells]
        found["wells"] = {well.name: well.result_scores() for well in wells}
        found["errors"] = [brittleness_errors(well).tolist() for well in wells]
        found["missed_beds"] = missed_bed_metrics(wells, "left_out")
        if timed:
            found["traces_per_second"] = _speed(inverter, survey, prior_model)
        write_whole({saved: json.dumps(found).encode()})
    return json.loads(saved.read_text(encoding="utf-8"))


def _inverter(
    method: str, options: CompareOptions, survey: CalibratedSurvey, prior_model: LowFrequencyModel, work: Path
) -> Inverter:
    """The method of this name, set up on one fold. The network is trained here, with its checkpoints in `work`."""
    if method in _BASELINES:
        return _BASELINES[method]()
    if method == "transunet":
        trained, _ = fit(survey, prior_model, options, options.seed, work)
        return NetworkInverter(trained, survey, device=options.device)
    return build_solver(getattr(options, method), survey, prior_model, True, options.seed)


def _speed(inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> float:
    """Traces a second, over the block that holds the first well. Reading counts, and nothing is written."""
    stacks = survey.stacks
    lines = survey.wells[0].well.lines
    tiles = stacks.index.tiles(stacks.grid, inverter.block_traces(survey))
    tile = next(tile for tile in tiles if lines in tile)
    started = time.perf_counter()
    with torch.no_grad():
        block = Block.read(survey, prior_model, tile, inverter.halo)
        inverter.invert(block)
    return int(block.wanted.sum()) / (time.perf_counter() - started)


def _summary(folds: list[FoldScores]) -> dict[str, Any]:
    """One method's row of the table: its scores at each well and their mean, its set-up time and its speed."""
    wells = {name: scores for fold in folds for name, scores in fold["wells"].items()}
    return {
        "mean": mean_scores(list(wells.values())),
        "setup_seconds": float(np.mean([fold["setup_seconds"] for fold in folds])),
        "traces_per_second": folds[0]["traces_per_second"],
        "wells": wells,
    }

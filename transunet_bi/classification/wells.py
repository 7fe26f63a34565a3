"""Each well beside an estimate along it.

The result is too good at a well that it was made from, since the prior passes through that well. So such a well also
gets the estimate of the linear Bayesian inversion with the well left out. Other traces lie between the two.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.classification.samples import SampleReader, Samples, rocks_of
from transunet_bi.evaluation.cross_validation import cross_validate
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.evaluation.shared_logs import SharedLogs
from transunet_bi.physics.filters import resample, upscaled
from transunet_bi.physics.perturbation import variables_of
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore, all_three


class Source(StrEnum):
    """Where the estimate along a well comes from."""

    RESULT_WITH_IT = "the result, which was made with this well"
    RESULT_WITHOUT_IT = "the result, in which this well had no part"
    LEFT_OUT = "bayes, with this well left out"


@dataclass(frozen=True, eq=False)
class WellTrace:
    """A well at its tied times, beside one estimate. Arrays are over the window, at the interval of the stacks."""

    well: Wellbore
    source: Source
    samples: Samples
    live: np.ndarray
    """(time,): true where there is an estimate."""
    logged: Tensor
    """(3, time): ln Vp, k and ln ρ of the logs, upscaled, and NaN where one of them was not measured."""
    shared: np.ndarray
    """(time,): true where another well has the same log, as above the kick-off of a sidetrack. That is no test."""


def well_traces(survey: CalibratedSurvey, reader: SampleReader) -> tuple[list[WellTrace], list[str]]:
    """One trace or two for each well that has two-way times, whether it can be tied or not, and warnings."""
    prior_model = reader.prior_model
    metrics = reader.result.metrics
    ties = metrics.get("ties", {})
    loaded = {well.name: well for well in survey.source.wells}

    def as_in_the_result(tied: TiedWell) -> Wellbore:
        name = tied.well.name
        return loaded[name].as_tied(ties[name]) if name in ties else tied.well

    traces = [_along(as_in_the_result(tied), Source.RESULT_WITH_IT, survey, reader) for tied in prior_model.wells]
    traces += [_along(well, Source.RESULT_WITHOUT_IT, survey, reader) for well in _untied_wells(survey)]
    shared_logs = SharedLogs(survey)
    not_truly_blind = []
    for tied in survey.blind_wells:
        name = tied.well.name
        own = shared_logs.own_part(WellComparison.of(survey, prior_model, tied))
        records = (ties.get(name, {}), metrics.get("wells", {}).get(name, {}))
        if own.trained_as or not all(record.get("blind", True) for record in records):
            not_truly_blind.append(name)
            continue
        trace = _along(as_in_the_result(tied), Source.RESULT_WITHOUT_IT, survey, reader)
        traces.append(trace if own.shared is None else replace(trace, shared=own.shared))

    warnings = []
    if not_truly_blind:
        warnings.append(f"The result has learned from the logs of {listed(not_truly_blind)}, so they test nothing.")
    if outside := [trace.well.name for trace in traces if not trace.live.any()]:
        warnings.append(f"The result has no trace at {listed(outside)}. A result that holds all wells teaches more.")
    return [trace for trace in traces if trace.live.any()] + list(_left_out(survey, reader)), warnings


def _untied_wells(survey: CalibratedSurvey) -> Iterator[Wellbore]:
    """The wells with two-way times and no tie, such as those with a gamma ray alone.

    One with tops is moved until they lie as far from the horizons as those of the tied wells do. Any other takes the
    median shift of the tied wells.
    """
    usual_shift = float(np.median([tied.shift for tied in survey.wells]))
    for aside in survey.source.set_aside:
        well = aside.for_depth
        if well is None:
            continue
        shifts = []
        for horizon in survey.horizons:
            if horizon.name in well.tops:
                others = [tied.well for tied in survey.wells if horizon.name in tied.well.tops]
                misties = [other.mistie(horizon, other.tops[horizon.name]) for other in others]
                usual_mistie = np.mean(misties) if misties else 0.0
                shifts.append(usual_mistie - well.mistie(horizon, well.tops[horizon.name]))
        shifts = [shift for shift in shifts if np.isfinite(shift)]
        yield well.shifted(float(np.median(shifts)) if shifts else usual_shift)


def _along(well: Wellbore, source: Source, survey: CalibratedSurvey, reader: SampleReader) -> WellTrace:
    """The result along a well, which may pass through many traces."""
    axis = survey.stacks.axis
    track = well.track(survey.stacks.grid, axis)
    lines, trace_at_time = np.unique(track.lines, axis=0, return_inverse=True)
    trace_at_time = trace_at_time.ravel()
    traces = reader.read(track.grid, lines, reader.result.numbers(lines))
    if traces is None:
        live = np.zeros(axis.count, bool)
        samples = Samples(torch.zeros(3, axis.count), torch.zeros(3, axis.count), torch.zeros(axis.count).long())
    else:
        live = traces.live[trace_at_time]
        live_trace_at_time = (np.cumsum(traces.live) - 1).clip(0)[trace_at_time]
        samples = traces.samples[torch.from_numpy(live_trace_at_time * axis.count + np.arange(axis.count))]
    return WellTrace(well, source, samples, live, _logged(well, survey), np.zeros(axis.count, bool))


def _left_out(survey: CalibratedSurvey, reader: SampleReader) -> Iterator[WellTrace]:
    """Each fully logged well, beside the answer of `bayes` with that well out of the ties and the prior."""
    solver = Bayes(survey, reader.prior_model, BayesSettings())
    axis = survey.stacks.axis
    for residuals in cross_validate(solver, survey, reader.prior_model).residuals:
        compared = residuals.well
        assert compared.estimate is not None
        well = replace(compared.tied.well, blind=False)
        track = well.track(survey.stacks.grid, axis)
        picks = reader.picks(track.grid, np.unique(track.lines, axis=0))
        zone = track.follow(reader.zones.numbers(picks))
        samples = Samples(rocks_of(compared.estimate), rocks_of(compared.no_seismic), zone)
        shared = np.zeros(axis.count, bool) if compared.shared is None else compared.shared
        yield WellTrace(well, Source.LEFT_OUT, samples, ~shared, _logged(well, survey), shared)


def _logged(well: Wellbore, survey: CalibratedSurvey) -> Tensor:
    """(3, time): the logs at the working resolution. An estimated log counts only if all the tied wells have one."""
    axis = survey.stacks.axis
    is_second_best = well.estimated and not survey.wells[0].well.estimated
    if is_second_best or not np.isfinite(well.ln_elastic).all(0).any():
        return torch.full((3, axis.count), torch.nan)
    ln_elastic, measured = well.sample(axis)
    working = upscaled(resample(ln_elastic.float(), survey.axis.count), survey.axis.interval)
    rocks = variables_of(resample(working, axis.count))
    return rocks.where(torch.from_numpy(all_three(measured)), torch.nan)

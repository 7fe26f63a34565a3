"""The table, the findings and the report of a feasibility study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from transunet_bi.report import feasibility_figures as figures
from transunet_bi.report.feasibility_figures import DepthUnit, acquisition_label
from transunet_bi.report.page import Report
from transunet_bi.screening.inversion import INDEX_NAMES
from transunet_bi.screening.study import ENOUGH, MARGIN, Study, Trial, best, least
from transunet_bi.screening.target import Target, tuning_ms

NOTABLE_ESTIMATED_SHEAR = 0.05
"""The share of the scored log with estimated shear, from which the conclusion itself says so."""

NOTABLE_LOSS = 0.05
"""The fall in the mean recovered share at the widest angles, from which it is explained."""

SLIGHT_SPREAD = 0.05
"""An RMS variation of ln(E/λ) that an error of about 1% in Vp/Vs would give, and so may not be in the rock."""


def table_row(trial: Trial) -> dict[str, float]:
    """A trial as a row of feasibility.csv."""
    other_indices = {f"recovered_{index}": share for index, share in trial.shares.items() if index != "brittleness"}
    shares = {"recovered": trial.recovered, "recovered_in_coherent_noise": trial.coherent_noise_share} | other_indices
    settings = {"max_angle": trial.max_angle, "peak_hz": trial.peak_hz, "signal_to_noise": trial.signal_to_noise}
    return settings | {column: round(share, 3) for column, share in shares.items()}


@dataclass(frozen=True, eq=False)
class Feasibility:
    """All that a study found, for its user."""

    study: Study
    trials: Sequence[Trial]
    target: Target
    target_is_named: bool
    """Whether the user named it. Otherwise it is the bed that stands out most."""
    unit: DepthUnit

    @cached_property
    def chosen(self) -> Trial:
        """The acquisition that the findings and figures are for: the least that is enough, or else the best."""
        return least(self.trials) or best(self.trials)

    def report(self, well_name: str, warnings: Sequence[str]) -> Report:
        """The page, with the contents of metrics.json."""
        enough = least(self.trials)
        without_avo = self.study.without_avo(self.chosen)
        metrics = {
            "conclusion": self._conclusion(),
            "findings": [*self._recovery_findings(without_avo), *self._target_findings(), self._index_finding()],
            "warnings": [*warnings, *self._warnings()],
            "least_acquisition": table_row(enough) if enough else None,
            "best_acquisition": table_row(best(self.trials)),
            "recovered_without_avo": without_avo,
            "scored_m": list(self.study.scored_m),
            "brittleness_spread": self.study.spread,
            "estimated_shear_share": self.study.estimated_shear,
            "target": self._target_metrics(),
            "indices": self._ranking(),
            "acquisitions": [table_row(trial) for trial in self.trials],
        }
        report = Report(f"Feasibility: {well_name}", metrics, template="feasibility.html")
        peak_hz = self.chosen.peak_hz
        peaks_hz = sorted({trial.peak_hz for trial in self.trials})
        max_angle = max(trial.max_angle for trial in self.trials)
        shown = list(dict.fromkeys([self.trials[0], self.chosen, best(self.trials)]))
        study = self.study
        target = self.target
        report.figures = {
            "The share of the brittleness variation that is recovered": partial(figures.recovery, self.trials),
            "The log, and what inversions make of it": partial(figures.logs, study, shown, target, self.unit),
            "The rocks at log scale and at seismic scale": partial(figures.crossplots, target, peak_hz),
            "AVO at the target's top and base": partial(figures.avo, study, target, peak_hz, max_angle, self.unit),
            "The target as a wedge": partial(figures.wedge, target, peak_hz, peaks_hz, self.unit),
        }
        return report

    def _conclusion(self) -> str:
        """One sentence to act on."""
        trial = self.chosen
        variation = f"half of the brittleness variation at {self.unit.span(self.study.scored_m)}"
        acquisition = (
            f"angles to {trial.max_angle:g}°, a peak frequency of {trial.peak_hz:g} Hz "
            f"and a signal-to-noise ratio of {trial.signal_to_noise:g}"
        )
        if trial.recovered >= ENOUGH:
            sentence = (
                f"To recover {variation}, ask for {acquisition}: "
                f"that is the least acquisition tried that does so, at {_percent(trial.recovered)} "
                f"({_percent(trial.coherent_noise_share)} if its noise is coherent)"
            )
            if self.target_is_named and self.target.thickness_m < self.target.tuning_m(trial.peak_hz):
                sentence += ", though the target itself is too thin for it to resolve"
        else:
            sentence = (
                f"No acquisition that was tried recovers {variation}, so do not count on seismic to map it: "
                f"the best, with {acquisition}, recovers {_percent(trial.recovered)}"
            )
        if (estimated := self.study.estimated_shear) >= NOTABLE_ESTIMATED_SHEAR:
            sentence += f"; but log shear first, since {estimated:.0%} of the shear is estimated, which flatters"
        elif trial.recovered >= ENOUGH and self.study.spread < SLIGHT_SPREAD:
            sentence += f"; but brittleness varies by only {self.study.spread:.0%} here, which is hardly worth a survey"
        return f"{sentence}."

    def _recovery_findings(self, without_avo: float) -> list[str]:
        """What there is to recover, and how safe the answer is."""
        trial = self.chosen
        findings = [f"E/λ varies by {self.study.spread:.0%} (RMS) about its trend, which wells must supply."]
        recovers = f"{acquisition_label(trial)} recovers {_percent(trial.recovered)} of that variation"
        coherent = f"{_percent(trial.coherent_noise_share)} if the noise is coherent and cannot be averaged away"
        findings.append(f"An inversion with {recovers}, or {coherent}.")
        reason = "That much rests on how brittleness follows impedance here, and misses a rock that breaks the rule."
        if without_avo < MARGIN:
            reason = "Brittleness hardly follows impedance here, so it must come from AVO."
        findings.append(f"P-impedance alone gives {_percent(without_avo)}. {reason}")
        if ENOUGH <= trial.recovered < ENOUGH + MARGIN:
            safer = least(self.trials, ENOUGH + MARGIN)
            remedy = "Nothing that was tried clears half by that much."
            if safer:
                remedy = f"A safer choice is {acquisition_label(safer)}, at {_percent(safer.recovered)}."
            findings.append(f"These shares are usually good to {100 * MARGIN:.0f} points. {remedy}")
        angles = sorted({other.max_angle for other in self.trials})
        means = [np.mean([other.recovered for other in self.trials if other.max_angle == angle]) for angle in angles]
        if means[-1] < max(means) - NOTABLE_LOSS:
            findings.append(
                f"Angles to {angles[-1]:g}° recover less than those to {angles[np.argmax(means)]:g}°. Strong contrasts "
                "near their critical angle are beyond a linear inversion."
            )
        return findings

    def _target_findings(self) -> list[str]:
        """The target's thickness against tuning, and any critical angle that the stacks would reach."""
        target = self.target
        name = "The target" if self.target_is_named else "The bed that stands out as most brittle"
        tuning_m = target.tuning_m(self.chosen.peak_hz)
        size = f"{name}, at {self.unit.span(target.interval_m)}, is {self.unit.length(target.thickness_m)} thick"
        tuning = f"the tuning thickness of {self.unit.length(tuning_m)} at {self.chosen.peak_hz:g} Hz"
        if target.thickness_m < tuning_m:
            findings = [f"{size}. That is under {tuning}, so its thickness and its brittleness trade off."]
        else:
            findings = [f"{size}. That is over {tuning}, so its top and base are resolved."]
        widest = max(trial.max_angle for trial in self.trials)
        for side, interface in target.interfaces.items():
            if interface.critical_angle and interface.critical_angle < widest:
                findings.append(f"Its {side} has a critical angle of {interface.critical_angle:.0f}°. Mute beyond it.")
        return findings

    def _index_finding(self) -> str:
        """The indices in their order."""
        ranked = ", ".join(f"{row['name']} {_percent(row['mean_recovered'])}" for row in self._ranking())
        return f"The indices, by the mean share recovered over all acquisitions: {ranked}."

    def _warnings(self) -> list[str]:
        """Reasons to doubt the logs that the answer rests on."""
        warnings = []
        if self.study.estimated_shear >= NOTABLE_ESTIMATED_SHEAR:
            warnings.append(
                "Estimated shear follows Vp and density more closely than real shear does, and so does the brittleness "
                "that comes from it. The recovered shares are then likely to be too high."
            )
        if self.study.spread < SLIGHT_SPREAD:
            warnings.append(
                f"E/λ varies by only {self.study.spread:.0%}, so there is little to map. Check that the shear curve "
                "was measured, and not made from the sonic log."
            )
        return warnings

    def _ranking(self) -> list[dict[str, Any]]:
        """The five indices, the best seen first."""
        rows: list[dict[str, Any]] = []
        for index, name in INDEX_NAMES.items():
            mean = float(np.mean([trial.shares[index] for trial in self.trials]))
            rows.append({"index": index, "name": name, "mean_recovered": mean, "recovered": self.chosen.shares[index]})
        return sorted(rows, key=lambda row: -row["mean_recovered"])

    def _target_metrics(self) -> dict[str, Any]:
        """Its place, its AVO and its tuning thickness at each peak frequency."""
        target = self.target
        avo = {}
        for side, interface in target.interfaces.items():
            avo[side] = {
                "intercept": interface.intercept,
                "gradient": interface.gradient,
                "critical_angle": interface.critical_angle,
            }
        tuning = []
        for peak_hz in sorted({trial.peak_hz for trial in self.trials}):
            tuning.append({"peak_hz": peak_hz, "time_ms": tuning_ms(peak_hz), "thickness_m": target.tuning_m(peak_hz)})
        return {"interval_m": list(target.interval_m), "named": self.target_is_named, "avo": avo, "tuning": tuning}


def _percent(share: float) -> str:
    """A share in whole per cent. It is rounded down, so that what falls short of half never reads as 50%."""
    return f"{int(100 * share)}%"

"""Li et al. (2025), section 3.1, and Cheng et al. (2024), section 3: gathers from logs, at three levels of noise."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache

import torch
from torch import Tensor

from benchmarks.bench import header, row
from benchmarks.papers_lines import Line, shale_line, slashed, without_detail
from transunet_bi.baselines.admm import Admm, linear_form
from transunet_bi.baselines.background import BackgroundAlone, LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.methods import AdmmSettings, BayesSettings
from transunet_bi.baselines.qpso import Qpso
from transunet_bi.baselines.total_variation import TIME, Penalty, SylvesterSolver, TotalVariation
from transunet_bi.calibration.steps import calibrate
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.configuration.from_python import method_from
from transunet_bi.inverter import Block, Estimate, Inverter
from transunet_bi.physics.angles import stack_weights
from transunet_bi.physics.elastic import Elastic, properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.reflectivity import relative_steps, velocity_weights

RICKER_HZ, FOLD = 30, 5
ANGLES = tuple((first, first + FOLD - 1) for first in range(1, 40, FOLD))
"""Cheng's gathers of 1° to 40°, stacked in fives. Li gives neither angles nor a frequency, and gets the same."""
TRACES = (0, 2, 13, 16, 28, 31, 43, 46, 57, 59)
"""Those that are scored: the ends of the line, and midway between its wells."""


@cache
def _calibrated(snr: float | None) -> tuple[Line, CalibratedSurvey, LowFrequencyModel]:
    line = shale_line()
    survey = line.survey(ForwardModel.synthetic, ANGLES, RICKER_HZ, snr, fold=FOLD, own_background=True)
    calibrated = calibrate(survey)
    return line, calibrated, without_detail(LowFrequencyModel(calibrated))


def _levels() -> Iterator[tuple[str, Line, CalibratedSurvey, LowFrequencyModel]]:
    return ((str(snr or "no noise"), *_calibrated(snr)) for snr in (None, 5, 2))


def _fluid_brittleness_density(ln_elastic: Tensor) -> Tensor:
    brittleness, youngs, density = properties_of(ln_elastic).unbind(-2)
    return torch.stack([youngs / brittleness * density, brittleness, density], -2)


class ScalarAdmm(Inverter):
    """Li's Eq. 44 as printed: a purely linear model in the form's logarithms, with one weight for each variable.

    The paper gives no weights. Here they are the variances of the noise and of each variable at the wells.
    """

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: AdmmSettings) -> None:
        k = prior_model.mean_k()
        self.settings = settings
        count, logs = survey.axis.count, torch.stack([self._variables(w.ln_elastic) for w in prior_model.held_out])
        departures = logs - torch.stack([self._variables(well.background) for well in prior_model.held_out])
        self.step = logs.diff().square().mean((0, 2)).sqrt()[:, None]
        matrix = survey.forward.matrix(torch.full((count - 1,), k).double(), linear_form(settings.form, k)[0])
        self.operator = matrix.float() * self.step.repeat_interleave(count)
        stacks = torch.stack([resample(well.tied.observed, count) for well in prior_model.held_out])
        self.noise = (stacks.flatten(1) - (logs / self.step).flatten(1) @ self.operator.T).square().mean()
        damping = (1 / (departures / self.step).square().mean((0, 2))).repeat_interleave(count).diag()
        self.solver = SylvesterSolver((self.operator.T @ self.operator / self.noise + damping).double(), 1.0)

    def _variables(self, ln_elastic: Tensor) -> Tensor:
        return _fluid_brittleness_density(ln_elastic).log() if self.settings.form == "fbd" else ln_elastic

    def invert(self, block: Block) -> Estimate:
        settings, start = self.settings, self._variables(block.prior.mean[block.wanted])[None] / self.step
        misfit = block.stacks[block.wanted].flatten(1) - start.flatten(2) @ self.operator.T
        linear_term = (misfit @ self.operator / self.noise).view_as(start)
        penalties = {TIME: Penalty(torch.tensor(settings.vertical), start.diff())}
        admm = TotalVariation(self.solver, penalties, settings.p, torch.zeros_like(start))
        for _ in range(settings.iterations):
            found = (start + admm.iterate(linear_term))[0] * self.step
            if admm.residuals.within(settings.tolerance):
                break
        if settings.form != "fbd":
            return Estimate(found)
        fluid, brittleness, density = found.exp().unbind(-2)
        properties = torch.stack([brittleness, fluid * brittleness / density, density], -2)
        return Estimate(Elastic.from_properties(properties).ln_elastic())


def li_experiment() -> None:
    """Direct inversion for F = λρ, E/λ and ρ, against the same inversion for Vp, Vs and ρ."""
    header("Li et al.: SNR", "Method", "RMSE of λρ / E/λ / ρ", "Mean error (%)", "Samples within 5% (%)")
    for level, line, survey, prior_model in _levels():
        methods: dict[str, Inverter] = {"The initial model": BackgroundAlone()}
        for solver, name in ((ScalarAdmm, "Eq. 44"), (Admm, "`admm`")):
            for form, route in (("fbd", "direct"), ("velocities", "indirect")):
                settings = AdmmSettings.model_validate({"form": form, "lateral": 0, "neighbours": False})
                methods[f"{name}, {route}"] = solver(survey, prior_model, settings)
        true = _fluid_brittleness_density(line.ln_elastic[list(TRACES)])
        for name, inverter in methods.items():
            error = _fluid_brittleness_density(line.invert(inverter, survey, prior_model, TRACES)) - true
            percent = 100 * (error / true).abs()
            within = slashed(100 * (percent < 5).float().mean((0, 2)), ".0f")
            row(level, name, _rmse(error), slashed(percent.mean((0, 2)), ".1f"), within)


class AkiRichards(ForwardModel):
    """Answers a solver's calls for exact synthetics with the linear approximation, at each interface's own k."""

    def synthetic(self, ln_elastic: Tensor) -> Tensor:
        weights = stack_weights(velocity_weights, Elastic.from_ln(ln_elastic).interface_k(), self.angles)
        return self.convolve((weights * relative_steps(ln_elastic.exp())[..., None, :, :]).sum(-2))


def cheng_experiment() -> None:
    """One swarm with the exact equation and with the linear one. The paper's own swarm inverts one log, as there."""
    header("Cheng et al.: SNR", "Method", "Traces", "RMSE of E / μ / ρ")
    for level, line, survey, prior_model in _levels():
        linear = AkiRichards(*(getattr(survey.forward, x.name) for x in fields(ForwardModel) if x.init))
        cases: list[tuple[str, Inverter, tuple[int, ...]]] = [
            ("The initial model", BackgroundAlone(), TRACES),
            (
                "`bayes`, linear",
                Bayes(survey, prior_model, BayesSettings(neighbours=False, corrections=0), False),
                TRACES,
            ),
        ]
        for preset, traces in (("qpso", TRACES), ("qpso_paper", TRACES[4:5])):
            for equation, forward in (("exact", survey.forward), ("Aki-Richards", linear)):
                swarm = Qpso(survey, prior_model, method_from(preset, {"neighbours": False}))  # type: ignore[arg-type]
                swarm.forward = forward
                cases.append((f"`{preset}`, {equation}", swarm, traces))
        for name, inverter, scored in cases:
            found, true = line.invert(inverter, survey, prior_model, scored), line.ln_elastic[list(scored)]
            row(level, name, len(scored), _rmse(Elastic.from_ln(found).moduli() - Elastic.from_ln(true).moduli()))


def _rmse(error: Tensor) -> str:
    return slashed(error.square().mean((0, 2)).sqrt())

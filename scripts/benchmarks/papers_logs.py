"""Li et al. (2025), section 3.1, and Cheng et al. (2024), section 3: gathers from logs, at three levels of noise."""

from dataclasses import fields
from functools import cache

import torch
from torch import Tensor

from benchmarks.bench import Bench, header, row
from benchmarks.papers_lines import Line, cells, shale_line, without_detail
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

RICKER_HZ = 30
"""The peak of Cheng's wavelet. Li gives neither a frequency nor angles, and gets Cheng's."""

FOLD = 5
"""How many angles of a gather are summed into each stack."""

ANGLES = tuple((first, first + FOLD - 1) for first in range(1, 40, FOLD))
"""Cheng's gathers of 1° to 40°, as ranges of stacks."""

TRACES = (0, 2, 13, 16, 28, 31, 43, 46, 57, 59)
"""The traces that are scored: the ends of the line, and midway between its wells."""

NOISE_LEVELS = {"No noise": None, "SNR 5": 5, "SNR 2": 2}
"""Ratios of signal to noise, by their labels."""


@cache
def _calibrated(snr: float | None) -> tuple[Line, CalibratedSurvey, LowFrequencyModel]:
    """The line, its exact Zoeppritz survey at this noise, and its true low frequencies as the prior."""
    line = shale_line()
    survey = line.survey(ForwardModel.synthetic, ANGLES, RICKER_HZ, snr, fold=FOLD, own_background=True)
    calibrated = calibrate(survey)
    return line, calibrated, without_detail(LowFrequencyModel(calibrated))


def _fluid_brittleness_density(ln_elastic: Tensor) -> Tensor:
    """(..., 3, time): Li's variables λρ, E/λ and ρ."""
    brittleness, youngs, density = properties_of(ln_elastic).unbind(-2)
    return torch.stack([youngs / brittleness * density, brittleness, density], -2)


class ScalarAdmm(Inverter):
    """Li's Eq. 44 as printed: a purely linear model in the form's logarithms, with one weight for each variable.

    The paper gives no weights. Here they are the variances of the noise and of each variable at the wells.
    """

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: AdmmSettings) -> None:
        self.settings = settings
        wells = prior_model.held_out
        count = survey.axis.count
        logs = torch.stack([self._variables(well.ln_elastic) for well in wells])
        backgrounds = torch.stack([self._variables(well.background) for well in wells])
        self.typical_step = logs.diff().square().mean((0, 2)).sqrt()[:, None]

        k = prior_model.mean_k()
        matrix = survey.forward.matrix(torch.full((count - 1,), k).double(), linear_form(settings.form, k)[0])
        self.operator = matrix.float() * self.typical_step.repeat_interleave(count)
        recorded = torch.stack([resample(well.tied.observed, count) for well in wells]).flatten(1)
        modelled = (logs / self.typical_step).flatten(1) @ self.operator.T
        self.noise_variance = (recorded - modelled).square().mean()

        prior_variances = ((logs - backgrounds) / self.typical_step).square().mean((0, 2))
        damping = (1 / prior_variances).repeat_interleave(count).diag()
        hessian = self.operator.T @ self.operator / self.noise_variance + damping
        self.solver = SylvesterSolver(hessian.double(), 1.0)

    def _variables(self, ln_elastic: Tensor) -> Tensor:
        """The logarithms that are solved for: of λρ, E/λ and ρ, or of Vp, Vs and ρ."""
        return _fluid_brittleness_density(ln_elastic).log() if self.settings.form == "fbd" else ln_elastic

    def invert(self, block: Block) -> Estimate:
        """Iterate from the prior until the residuals of ADMM are within the tolerance."""
        settings = self.settings
        start = self._variables(block.prior.mean[block.wanted])[None] / self.typical_step
        misfit = block.stacks[block.wanted].flatten(1) - start.flatten(2) @ self.operator.T
        linear_term = (misfit @ self.operator / self.noise_variance).view_as(start)
        penalties = {TIME: Penalty(torch.tensor(settings.vertical), start.diff())}
        admm = TotalVariation(self.solver, penalties, settings.p, torch.zeros_like(start))
        for _ in range(settings.iterations):
            found = (start + admm.iterate(linear_term))[0] * self.typical_step
            if admm.residuals.within(settings.tolerance):
                break
        if settings.form != "fbd":
            return Estimate(found)
        fluid, brittleness, density = found.exp().unbind(-2)
        properties = torch.stack([brittleness, fluid * brittleness / density, density], -2)
        return Estimate(Elastic.from_properties(properties).ln_elastic())


def li(bench: Bench) -> None:
    """Li et al.: direct inversion for λρ, E/λ and ρ, against the same inversion for Vp, Vs and ρ."""
    names = ("λρ", "E/λ", "ρ")
    header("Noise", "Method", *(f"RMSE of {name}" for name in names), *(f"Mean error of {name}" for name in names))
    for level, snr in NOISE_LEVELS.items():
        line, survey, prior_model = _calibrated(snr)
        methods: dict[str, Inverter] = {"The initial model": BackgroundAlone()}
        for solver, name in ((ScalarAdmm, "Eq. 44"), (Admm, "`admm`")):
            for form, route in (("fbd", "direct"), ("velocities", "indirect")):
                settings = AdmmSettings.model_validate({"form": form, "lateral": 0, "neighbours": False})
                methods[f"{name}, {route}"] = solver(survey, prior_model, settings)
        true = _fluid_brittleness_density(line.ln_elastic[list(TRACES)])
        for name, inverter in methods.items():
            error = _fluid_brittleness_density(line.invert(inverter, survey, prior_model, TRACES)) - true
            row(level, name, *_rmse(error), *cells((error / true).abs().mean((0, 2)), ".1%"))


class AkiRichards(ForwardModel):
    """Answers a solver's calls for exact synthetics with the linear approximation, at each interface's own k."""

    def synthetic(self, ln_elastic: Tensor, thomsen_delta: Tensor | None = None) -> Tensor:
        """(..., stack, time) by Aki and Richards' equation."""
        weights = stack_weights(velocity_weights, Elastic.from_ln(ln_elastic).interface_k(), self.angles)
        return self.convolve((weights * relative_steps(ln_elastic.exp())[..., None, :, :]).sum(-2))


def cheng(bench: Bench) -> None:
    """Cheng et al.: one swarm with the exact equation, and with the linear one."""
    header("Noise", "Method", "RMSE of E", "RMSE of μ", "RMSE of ρ")
    for level, snr in NOISE_LEVELS.items():
        line, survey, prior_model = _calibrated(snr)
        linear = AkiRichards(*(getattr(survey.forward, field.name) for field in fields(ForwardModel) if field.init))
        linear_bayes = Bayes(survey, prior_model, BayesSettings(neighbours=False, corrections=0), False)
        cases: list[tuple[str, Inverter, tuple[int, ...]]] = [
            ("The initial model", BackgroundAlone(), TRACES),
            ("`bayes`, linear", linear_bayes, TRACES),
        ]
        one_log = TRACES[4:5]  # the paper's own swarm is slow, and inverts one log there too
        for preset, traces in (("qpso", TRACES), ("qpso_paper", one_log)):
            for equation, forward in (("exact", survey.forward), ("Aki-Richards", linear)):
                swarm = Qpso(survey, prior_model, method_from(preset, {"neighbours": False}))  # type: ignore[arg-type]
                swarm.forward = forward
                cases.append((f"`{preset}`, {equation}", swarm, traces))
        for name, inverter, scored in cases:
            found = Elastic.from_ln(line.invert(inverter, survey, prior_model, scored))
            true = Elastic.from_ln(line.ln_elastic[list(scored)])
            row(level, name, *_rmse(found.moduli() - true.moduli()))


def _rmse(error: Tensor) -> list[str]:
    """The RMS of each property of a (trace, 3, time) error."""
    return cells(error.square().mean((0, 2)).sqrt())

"""Read everything, tie the wells, estimate the wavelets, build the low-frequency model, and report."""

from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.inverter import Estimate
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.report import conditioning_figure
from transunet_bi.report.sections import Sections
from transunet_bi.report.tie_files import WAVELETS, write_wavelets, write_well_ties
from transunet_bi.report.wavelet_figures import tie_against_phase
from transunet_bi.report.well_figures import well_logs
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.folder import WELLS
from transunet_bi.workflows.options import SurveyOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report


def check(options: SurveyOptions) -> Metrics:
    """Write the report on a survey, its wavelets and its wells' ties, with no inversion."""
    run = Run(options)
    survey = load_survey(options.survey, earlier_result=options.background)
    calibrated = calibrate(survey)
    prior_model = LowFrequencyModel(calibrated)

    def background(grid: Grid) -> dict[str, Tensor]:
        """The low-frequency model of E/λ, E and density on a grid, with zeros at dead traces."""
        _, live = survey.stacks.read(grid)
        prior = prior_model.at(grid, live)
        volumes = Estimate(prior.background).volumes(PROPERTIES, survey.stacks.axis.count)
        return {name: values * live[..., None] for name, values in volumes.items()}

    with run.writing(survey.files, [WAVELETS, WELLS]):
        report, wells = survey_report("Survey check", calibrated, prior_model)
        report.metrics["wells"] = {well.tied.well.name: well.metrics() for well in wells}
        write_wavelets(run.folder.staged / WAVELETS, calibrated)
        report.figures["Tie against phase"] = tie_against_phase(calibrated)
        tied_wells = [*prior_model.wells, *calibrated.blind_wells]
        report.figures |= write_well_ties(run.folder.staged / WELLS, calibrated, tied_wells)
        if conditioning_figure.is_corrected(calibrated):
            report.figures["Stacks before and after the corrections"] = conditioning_figure.corrections(calibrated)
        sections = Sections(calibrated, survey.stacks.grid, background, wells, prior_model.kriging)
        report.figures["Low-frequency model"] = sections.result()
        report.figures["Logs"] = well_logs(wells)
        return run.finish(report)

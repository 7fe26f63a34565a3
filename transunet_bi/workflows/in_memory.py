"""From an inverter to a dataset and its evidence, with no file."""

import torch
import xarray

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.inverter import Inverter
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.dataset import dataset
from transunet_bi.volume.in_memory import volumes_in_memory
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import select
from transunet_bi.workflows.options import EstimateOptions
from transunet_bi.workflows.steps import survey_evidence
from transunet_bi.workflows.volumes import along_wells, method_metrics


def estimate_dataset(
    inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, options: EstimateOptions
) -> xarray.Dataset:
    stacks = survey.stacks
    selection = select(stacks, options.inlines, options.crosslines)
    evidence = Evidence.gather(inverter, survey, prior_model)
    outputs = Outputs.of(evidence, options.outputs, options.brittle_cutoff, options.uncertainty)
    volumes, blocks = volumes_in_memory(outputs, survey, prior_model, selection)

    def read(grid: Grid) -> dict[str, torch.Tensor]:
        return {name: torch.from_numpy(x[selection.slices(grid)]).nan_to_num(0) for name, x in volumes.items()}

    metrics, wells = survey_evidence(survey, prior_model)
    wells = [well for well, _ in along_wells(evidence.marked(wells), stacks.grid, selection, read)]
    metrics = method_metrics(metrics, inverter, blocks) | evidence.metrics(wells, read, selection)
    metrics["brittle_cutoff"] = outputs.cutoff
    return dataset(volumes, selection, stacks.axis, stacks.projection, {"verdict": verdict(metrics)} | metrics)

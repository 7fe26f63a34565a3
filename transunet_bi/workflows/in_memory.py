"""From an inverter to a dataset and its evidence, with no file."""

import xarray

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.inverter import Inverter
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.volume.dataset import dataset
from transunet_bi.volume.in_memory import invert_in_memory
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import select
from transunet_bi.workflows.options import EstimateOptions
from transunet_bi.workflows.steps import survey_evidence
from transunet_bi.workflows.volumes import along_wells, method_metrics


def estimate_dataset(
    inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel, options: EstimateOptions
) -> xarray.Dataset:
    """Invert the chosen part of a survey, and score it at the wells as `invert` and `predict` do."""
    stacks = survey.stacks
    selection = select(stacks.index, stacks.grid, options.inlines, options.crosslines)
    evidence = Evidence.gather(inverter, survey, prior_model)
    outputs = Outputs.of(evidence, options.outputs, options.brittle_cutoff, options.uncertainty, INDICES[options.index])
    store, blocks = invert_in_memory(outputs, survey, prior_model, selection)

    metrics, wells = survey_evidence(survey, prior_model)
    wells = [well for well, _ in along_wells(evidence.marked(wells), stacks.grid, selection, store.read)]
    metrics = method_metrics(metrics, inverter, blocks) | evidence.metrics(wells, store.read, selection)
    metrics |= outputs.metrics()
    volumes = {field: store.volumes[field.name] for field in outputs.fields}
    return dataset(volumes, selection, stacks.axis, stacks.projection, {"verdict": verdict(metrics)} | metrics)

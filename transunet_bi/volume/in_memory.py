"""An inversion into arrays: the same job, tiles and runner as into files."""

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import PriorModel
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.job import Job
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import stream
from transunet_bi.volume.store import MemoryStore


def invert_in_memory(
    outputs: Outputs, survey: CalibratedSurvey, prior_model: PriorModel, selection: Grid
) -> tuple[MemoryStore, list[Diagnostics]]:
    """The filled store of a part of the survey, and the diagnostics of each block."""
    index = survey.stacks.index.within(selection)
    job = Job(survey, prior_model, outputs, index)
    store = MemoryStore(outputs.fields, selection, index, survey.stacks.axis.count)
    return store, stream(job, job.tiles(selection), store)

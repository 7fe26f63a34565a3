"""Make a small 3-D shale survey as real files, then train, predict, and plan a lateral."""

import json

from transunet_bi.formats.text import read_text
from transunet_bi.learning.model import DESCRIPTION
from transunet_bi.learning.recipe import Recipe
from transunet_bi.synthetic.demo import demo_survey
from transunet_bi.synthetic.survey import LATERAL_FILE, SURVEY_FILE
from transunet_bi.volume.folder import METRICS, OutputFolder
from transunet_bi.workflows.options import DemoOptions, Options, PlanOptions, PredictOptions, TrainOptions
from transunet_bi.workflows.plan import plan
from transunet_bi.workflows.predict import predict
from transunet_bi.workflows.steps import Metrics, Run
from transunet_bi.workflows.synthesize import write_survey
from transunet_bi.workflows.train import train


def demo(options: DemoOptions) -> Metrics:
    """Stages that an interrupted demo finished are kept."""
    survey, run, result, planned = (options.out / name for name in ("survey", "run", "result", "plan"))
    making = options.overwrite or not (survey / SURVEY_FILE).exists()
    has_lateral = making or (survey / LATERAL_FILE).exists()  # a survey that the first release made has none
    OutputFolder(planned if has_lateral else result, options.overwrite)
    if making:
        own = Options(out=survey, seed=options.seed, overwrite=options.overwrite)
        write_survey(Run(own), "demo", demo_survey(options.seed))
    shared = {"survey": survey / SURVEY_FILE, "seed": options.seed, "overwrite": options.overwrite}
    if options.overwrite or not (run / DESCRIPTION).exists():
        train(TrainOptions.model_validate(options.model_dump(include=set(Recipe.model_fields)) | shared | {"out": run}))
    if making or not (result / "brittleness.sgy").exists():
        predict(PredictOptions.model_validate(shared | {"model": run, "out": result, "device": options.device}))
    if has_lateral:
        plan(PlanOptions.model_validate(shared | {"result": result, "out": planned}))
    return json.loads(read_text(result / METRICS))

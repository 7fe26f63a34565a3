"""Make a small 3-D shale survey as real files, then train, predict, and plan a pad of three laterals."""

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
    """Run the four stages, each into a folder under `out`, and give the metrics of the prediction.

    Stages that an interrupted demo finished are kept.
    """
    survey_folder = options.out / "survey"
    run_folder = options.out / "run"
    result_folder = options.out / "result"
    plan_folder = options.out / "plan"
    makes_survey = options.overwrite or not (survey_folder / SURVEY_FILE).exists()
    has_lateral = makes_survey or (survey_folder / LATERAL_FILE).exists()  # the first release made none
    last_folder = plan_folder if has_lateral else result_folder
    OutputFolder(last_folder, options.overwrite)  # refuses a finished demo, before any work

    if makes_survey:
        survey_options = Options(out=survey_folder, seed=options.seed, overwrite=options.overwrite)
        write_survey(Run(survey_options), "demo", demo_survey(options.seed))
    shared = {"survey": survey_folder / SURVEY_FILE, "seed": options.seed, "overwrite": options.overwrite}
    if options.overwrite or not (run_folder / DESCRIPTION).exists():
        recipe = options.model_dump(include=set(Recipe.model_fields))
        train(TrainOptions.model_validate(recipe | shared | {"out": run_folder}))
    if makes_survey or not (result_folder / "brittleness.sgy").exists():
        own = {"model": run_folder, "out": result_folder, "device": options.device}
        predict(PredictOptions.model_validate(shared | own))
    if has_lateral:
        plan(PlanOptions.model_validate(shared | {"result": result_folder, "out": plan_folder}))
    return json.loads(read_text(result_folder / METRICS))

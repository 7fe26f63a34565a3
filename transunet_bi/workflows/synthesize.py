"""Make a survey with known answers, from an elastic model in SEG-Y."""

from collections.abc import Sequence
from pathlib import Path

from transunet_bi.errors import InputError
from transunet_bi.physics.labels import CURVES
from transunet_bi.synthetic.demo import demo_survey
from transunet_bi.synthetic.earth import read_earth
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.workflows.options import SynthesizeOptions
from transunet_bi.workflows.steps import Metrics, Run


def synthesize(options: SynthesizeOptions) -> Metrics:
    run, model = Run(options), [path for path in (options.vp, options.vs, options.density) if path]
    if options.earth and model:
        raise InputError("earth=demo", "takes the place of a model. Drop it, or drop `vp=`, `vs=` and `density=`.")
    if options.earth:
        made = demo_survey(options.seed)
        survey = SyntheticSurvey(made.earth, options, made.lateral)
    elif missing := [key for key in CURVES if getattr(options, key) is None]:
        raise InputError(
            "synthesize", f"`{missing[0]}=` is missing. Give `vp=`, `vs=` and `density=`, or `earth=demo`."
        )
    else:
        survey = SyntheticSurvey(read_earth(model, options.depth_step_m, options.interval_ms / 1000), options)
    return write_survey(run, "synthetic", survey, [*model, *([options.wavelet] if options.wavelet else [])])


def write_survey(run: Run, name: str, survey: SyntheticSurvey, inputs: Sequence[Path] = ()) -> Metrics:
    with run.writing(inputs, survey.files):
        survey.write(name, run.folder.staged, run.options.seed)
        return run.record({"warnings": [], "traces": len(survey.earth.index), "window": str(survey.earth.axis)})

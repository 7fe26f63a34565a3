"""Make a survey with known answers, from an elastic model in SEG-Y, a well log or the demo's earth."""

from collections.abc import Sequence
from pathlib import Path

from transunet_bi.errors import InputError
from transunet_bi.loading.log_column import read_column
from transunet_bi.physics.labels import CURVES
from transunet_bi.synthetic.demo import demo_survey
from transunet_bi.synthetic.logged import logged_survey
from transunet_bi.synthetic.segy_model import read_earth
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.workflows.options import SynthesizeOptions
from transunet_bi.workflows.steps import Metrics, Run, remedies_as_options


def synthesize(options: SynthesizeOptions) -> Metrics:
    """Write a survey's files and its true volumes into `options.out`."""
    run = Run(options)
    volumes = [path for path in (options.vp, options.vs, options.density) if path]
    inputs = [*volumes, *(path for path in (options.las, options.wavelet) if path)]
    _require_one_earth(options, volumes)

    if options.las:
        with remedies_as_options():
            column = read_column(options.las, options.interval_m, curves=options.curves, units=options.units)
        survey = logged_survey(column, options, options.interval_ms, options.seed)
        notes = {"warnings": list(column.warnings), "interval_m": list(column.interval_m)}
        return write_survey(run, options.las.stem, survey, inputs, notes)
    if options.earth:
        demo = demo_survey(options.seed)
        survey = SyntheticSurvey(demo.earth, options, demo.lateral, demo.pad)
    else:
        survey = SyntheticSurvey(read_earth(volumes, options.depth_step_m, options.interval_ms / 1000), options)
    return write_survey(run, "synthetic", survey, inputs)


def _require_one_earth(options: SynthesizeOptions, volumes: Sequence[Path]) -> None:
    """Refuse options that name no earth, or more than one."""
    if options.earth and volumes:
        raise InputError("earth=demo", "takes the place of a model. Drop it, or drop `vp=`, `vs=` and `density=`.")
    if options.las and (options.earth or volumes):
        raise InputError("las=", "takes the place of a model. Drop it, or drop `earth=`, `vp=`, `vs=` and `density=`.")
    if options.interval_m and not options.las:
        raise InputError("interval_m=", "chooses a part of a log. Drop it, or give `las=FILE`.")
    for key, given in (("curves", options.curves), ("units", options.units)):
        if given.model_dump(exclude_defaults=True) and not options.las:
            raise InputError(key, "applies only to a log. Drop it, or give `las=FILE`.")
    missing = [key for key in CURVES if getattr(options, key) is None]
    if missing and not options.earth and not options.las:
        remedy = "Give `vp=`, `vs=` and `density=`, or `las=FILE`, or `earth=demo`."
        raise InputError("synthesize", f"`{missing[0]}=` is missing. {remedy}")


def write_survey(
    run: Run, name: str, survey: SyntheticSurvey, inputs: Sequence[Path] = (), notes: Metrics | None = None
) -> Metrics:
    """Write a survey of this name into the run's folder. `notes` are added to its metrics."""
    with run.writing(inputs, survey.files):
        survey.write(name, run.folder.staged, run.options.seed)
        metrics = {"warnings": [], "traces": len(survey.earth.index), "window": str(survey.earth.axis)}
        return run.record(metrics | (notes or {}))

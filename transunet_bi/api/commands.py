"""The Python API: one function for each command.

Each takes the command's paths, and its other options as `settings`, keyed as on the command line:
`{"seed": 1, "trainer.max_steps": 300}`, or nested. Bad input raises `InputError`.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from transunet_bi.configuration.from_python import options_from
from transunet_bi.workflows.commands import COMMANDS

File = str | os.PathLike[str]
"""The path of a file or a folder."""

Overrides = Mapping[str, object] | None
"""A command's options, with the keys that its `--help` lists, dotted or nested."""


@dataclass(frozen=True)
class Result:
    """What a command wrote. It can be passed wherever the path of its folder can."""

    folder: Path
    """The folder that holds the command's files."""
    metrics: dict[str, Any]
    """The contents of metrics.json."""

    def __fspath__(self) -> str:
        return str(self.folder)


def demo(out: File, settings: Overrides = None) -> Result:
    """Make a small shale survey, then train, predict and plan a lateral well.

    Args:
        out: The folder to write. It gets the subfolders `survey`, `run`, `result` and `plan`.
        settings: Options of `transunet-bi demo`, such as `trainer.max_steps`.

    Returns:
        The prediction.

    Examples:
        >>> import transunet_bi as bi
        >>> bi.demo("demo", {"trainer.max_steps": 2}).folder.as_posix()
        'demo/result'
    """
    return _run("demo", settings, out=out)


def feasibility(las: File, out: File, settings: Overrides = None) -> Result:
    """Judge from one well log, with no seismic, what acquisition an inversion needs to recover brittleness.

    Args:
        las: The well's logs.
        out: The folder to write.
        settings: Options of `transunet-bi feasibility`, such as `interval_m`, the top and base of the target, or the
            values of `max_angle`, `peak_hz` and `signal_to_noise` to try.

    Returns:
        The folder of `feasibility.csv` and the report. Its metrics hold the `conclusion`, the `least_acquisition` that
        recovers half of the brittleness variation (None if none does), and the five `indices` in their order.

    Examples:
        >>> import transunet_bi as bi
        >>> study = bi.feasibility("W1.las", "feasible", {"max_angle": [20, 40], "peak_hz": 30, "signal_to_noise": 5})
        >>> narrow, wide = study.metrics["acquisitions"]
        >>> wide["recovered"] > narrow["recovered"]
        True
    """
    return _run("feasibility", settings, las=las, out=out)


def check(survey: File, out: File, settings: Overrides = None) -> Result:
    """Read a survey, tie its wells, build the low-frequency model, and report.

    Args:
        survey: The survey file.
        out: The folder to write.
        settings: Options of `transunet-bi check`, such as `overwrite`.

    Returns:
        The report's folder. Its metrics hold the `ties`, what each reader decided, and a `verdict`.

    Examples:
        >>> import transunet_bi as bi
        >>> checked = bi.check("survey.yaml", "checked")
        >>> round(checked.metrics["ties"]["W1"]["shift_ms"])  # the bulk shift of the tie
        6
    """
    return _run("check", settings, survey=survey, out=out)


def train(survey: File, out: File, settings: Overrides = None) -> Result:
    """Train TransU-net on the wells that are not blind.

    Args:
        survey: The survey file.
        out: The folder to write.
        settings: Options of `transunet-bi train`, such as `trainer.max_steps`, `experiment` or `logger`.

    Returns:
        The trained run, which `predict` and `Network.open` take.

    Examples:
        >>> import transunet_bi as bi
        >>> run = bi.train("survey.yaml", "trial", {"trainer.max_steps": 2})
        >>> (run.folder / "weights.safetensors").exists()
        True
    """
    return _run("train", settings, survey=survey, out=out)


def predict(model: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert a survey with a trained network, for E/λ, Young's modulus (GPa) and density (g/cm³).

    Args:
        model: The `out` folder of `train`, or its `Result`.
        survey: The survey file. It may be of a larger survey, with the stacks that the network was trained on.
        out: The folder to write.
        settings: Options of `transunet-bi predict`, such as `inlines`, `outputs` or `uncertainty`.

    Returns:
        The folder of SEG-Y volumes, maps and the report, which `open_result` reads.

    Examples:
        >>> import transunet_bi as bi
        >>> result = bi.predict("run", "survey.yaml", "predicted", {"uncertainty": False})
        >>> sorted(file.name for file in result.folder.glob("*.sgy"))
        ['brittleness.sgy', 'density.sgy', 'youngs_modulus.sgy']
    """
    return _run("predict", settings, model=model, survey=survey, out=out)


def invert(survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert a survey with a classical solver, for E/λ, Young's modulus (GPa) and density (g/cm³).

    Args:
        survey: The survey file.
        out: The folder to write.
        settings: Options of `transunet-bi invert`. `method` is `bayes` by default, or `admm`, `qpso` or `mcmc`. The
            solver's own settings go under it, as in `method.iterations`.

    Returns:
        The folder of SEG-Y volumes, maps and the report, which `open_result` reads.

    Examples:
        >>> import transunet_bi as bi
        >>> result = bi.invert("survey.yaml", "inverted", {"method": "bayes", "inlines": [12, 14]})
        >>> bi.open_result(result).inline.values.tolist()
        [12, 14]
    """
    return _run("invert", settings, survey=survey, out=out)


def simulate(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Draw realisations: rocks within a result's error bars that honour the wells, with correlated errors.

    Args:
        result: The `out` folder of `predict` or `invert`, or its `Result`. It must have P10 and P90.
        survey: The survey file that the result was made from.
        out: The folder to write.
        settings: Options of `transunet-bi simulate`, such as `count`, `seed`, `inlines` and `crosslines`.

    Returns:
        The folder of `01`, `02` and so on, each of which `open_result`, `depth`, `plan` and `view` take. Its metrics
        hold the measured correlations, under `realisations`.

    Examples:
        >>> import transunet_bi as bi
        >>> drawn = bi.simulate("result", "survey.yaml", "realisations", {"count": 2, "inlines": [12, 14]})
        >>> list(bi.open_result(drawn.folder / "02"))
        ['brittleness', 'density', 'youngs_modulus']
    """
    return _run("simulate", settings, result=result, survey=survey, out=out)


def classify(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Give the probability of each rock type, the likeliest type, and any other log, from the result of any method.

    Args:
        result: The `out` folder of `predict`, `invert` or `invert_fractures`, or its `Result`.
        survey: The survey file, with its `rock_types`. Without them, only `curves` are predicted.
        out: The folder to write.
        settings: Options of `transunet-bi classify`, such as `curves`, the mnemonics of logs to predict.

    Returns:
        The folder of volumes and maps, which `open_result`, `depth`, `plan` and `view` take. Its metrics hold the
        scores of the `rock_types` and the `curves` at wells that had no part in the fit.

    Examples:
        >>> import transunet_bi as bi
        >>> with open("survey.yaml", "a") as file:
        ...     print("rock_types: {hard: {DT: [null, 85]}, soft: {}}", file=file)
        >>> classified = bi.classify("result", "survey.yaml", "classified")
        >>> bi.open_result(classified).rock_type.classes.split()
        ['hard', 'soft']
    """
    return _run("classify", settings, result=result, survey=survey, out=out)


def depth(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Convert a result and the survey's horizons from two-way time to depth.

    Args:
        result: The `out` folder of `predict`, `invert` or `invert_fractures`, or its `Result`.
        survey: The survey file. With a `stress` section, the minimum horizontal stress is written too.
        out: The folder to write.
        settings: Options of `transunet-bi depth`, such as `unit` (m or ft) and `step`.

    Returns:
        The folder of volumes and maps in depth.

    Examples:
        >>> import transunet_bi as bi
        >>> in_depth = bi.depth("result", "survey.yaml", "in_depth", {"step": 5})
        >>> bi.open_result(in_depth).brittleness.dims
        ('inline', 'crossline', 'depth_m')
    """
    return _run("depth", settings, result=result, survey=survey, out=out)


def plan(result: File, survey: File, out: File, settings: Overrides = None) -> Result:
    """Rank the survey's planned wells with their odds, and give each its curves, stages and a proposed path.

    Args:
        result: The `out` folder of `predict`, `invert` or `invert_fractures`, or its `Result`.
        survey: The survey file, with its `planned_wells`.
        out: The folder to write.
        settings: Options of `transunet-bi plan`, such as `stage_m`, the length of a stage in metres.

    Returns:
        The plan. Its metrics hold the ranking as `pad`, the best `pilot` hole, and the `stages`, `landing`, `faults`
        and `proposal` of each of the `planned_wells`. Their lengths are in metres.

    Examples:
        With the folder that `demo` wrote:

        >>> import transunet_bi as bi
        >>> planned = bi.plan("demo/result", "demo/survey/survey.yaml", "planned", {"stage_m": 50})
        >>> first = planned.metrics["planned_wells"]["lateral"]["stages"][0]
        >>> round(first["base_md_m"] - first["top_md_m"])
        50
    """
    return _run("plan", settings, result=result, survey=survey, out=out)


def view(result: File, settings: Overrides = None) -> None:
    """Serve a page on 127.0.0.1 to browse a result, until it is interrupted. It needs the extra `view`.

    In a notebook, the cell runs until the kernel is interrupted.

    Args:
        result: The `out` folder of `predict`, `invert`, `invert_fractures`, `depth` or `classify`, or its `Result`;
            or the folder of one realisation.
        settings: Options of `transunet-bi view`: `survey`, `port` and `browser`.
    """
    options = options_from("view", {**(settings or {}), "result": result})
    workflow = COMMANDS["view"].load()
    workflow(options)


def compare(survey: File, out: File, settings: Overrides = None) -> Result:
    """Cross-validate the methods: leave each well out in turn, and score each method there.

    Args:
        survey: The survey file.
        out: The folder to write.
        settings: Options of `transunet-bi compare`, such as `methods`, or a solver's own, as in `admm.p`.

    Returns:
        The report's folder. Its metrics hold each method's scores in `comparison`, and the `best_method`.

    Examples:
        >>> import transunet_bi as bi
        >>> scores = bi.compare("survey.yaml", "compared", {"methods": ["bayes"]}).metrics["comparison"]
        >>> list(scores)
        ['low-frequency model', 'no seismic', 'bayes']
    """
    return _run("compare", settings, survey=survey, out=out)


def invert_fractures(survey: File, out: File, settings: Overrides = None) -> Result:
    """Invert azimuthal stacks for fracture density, the fracture weaknesses and a gas indicator.

    Args:
        survey: The survey file, in which each stack has an `azimuth`.
        out: The folder to write.
        settings: Options of `transunet-bi fractures`. `method` is `admm` by default, or `mcmc`.

    Returns:
        The folder of SEG-Y volumes, maps and the report, which `open_result` reads.

    Examples:
        >>> import transunet_bi as bi
        >>> result = bi.invert_fractures("azimuthal/survey.yaml", "fractures", {"inlines": [12, 12]})
        >>> "fracture_density" in bi.open_result(result)
        True
    """
    return _run("fractures", settings, survey=survey, out=out)


def model_rock_physics(las: File, out: File, settings: Overrides = None) -> Result:
    """Model a well's rock as a shale, predict its shear velocity, and rank five brittleness indices.

    Args:
        las: The well's logs.
        out: The folder to write.
        settings: Options of `transunet-bi rockphysics`, such as `curves.vp`, the mnemonic of the sonic log.

    Returns:
        The folder of `rockphysics.las` and the report. Its metrics hold the `ranking`.

    Examples:
        >>> import transunet_bi as bi
        >>> modelled = bi.model_rock_physics("W1.las", "rock")
        >>> len(modelled.metrics["ranking"])
        5
    """
    return _run("rockphysics", settings, las=las, out=out)


def synthesize(vp: File | None, vs: File | None, density: File | None, out: File, settings: Overrides = None) -> Result:
    """Make a survey with known answers from an elastic model.

    Args:
        vp: The model's P-wave velocity, in SEG-Y. Its unit is detected. None with the setting `earth` or `las`.
        vs: Its S-wave velocity on the same grid, or None as for `vp`.
        density: Its density on the same grid, or None as for `vp`.
        out: The folder to write.
        settings: Options of `transunet-bi synthesize`, such as `angles`, `ricker_hz` or `signal_to_noise`.

    Returns:
        The survey's folder, with `survey.yaml`, and the true volumes under `truth`.

    Examples:
        >>> import transunet_bi as bi
        >>> made = bi.synthesize(None, None, None, "synthetic", {"earth": "demo", "signal_to_noise": 3})
        >>> (made.folder / "truth" / "brittleness.sgy").exists()
        True
    """
    return _run("synthesize", settings, vp=vp, vs=vs, density=density, out=out)


def _run(name: str, settings: Overrides, **paths: File | None) -> Result:
    """Run the command of this name, with the paths among its settings."""
    command = COMMANDS[name]
    options = options_from(name, {**(settings or {}), **paths})
    workflow = command.load()
    metrics = workflow(options)
    first_to_read = dict(options)["out"] / command.result
    return Result(first_to_read.parent, metrics)

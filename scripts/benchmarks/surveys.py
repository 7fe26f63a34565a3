"""The simulated surveys of the suites, which `synthesize` makes from the demo's earth or from well logs."""

import json
import shutil
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, read_yaml, write_yaml
from transunet_bi.formats.segy_layout import FILE_HEADER
from transunet_bi.formats.segy_traces import set_fields
from transunet_bi.resources import shipped
from transunet_bi.survey.geometry import Grid
from transunet_bi.synthetic.demo import demo_recipe
from transunet_bi.synthetic.layered import BIN_METRES

ACQUISITION_KEYS = ("ricker_hz", "signal_to_noise", "wells", "blind_wells", "checkshot_error_ms")
"""The keys of data/demo.yaml, besides its flaws, that say how the demo is recorded and drilled."""


def field_options() -> list[str]:
    """The options of `synthesize` that give the demo's wavelets, noise, flaws and wells."""
    demo = read_yaml(shipped("data/demo.yaml"))
    options = [f"{key}={json.dumps(demo[key], separators=(',', ':'))}" for key in ACQUISITION_KEYS]
    return options + [f"flaws.{flaw}={size}" for flaw, size in demo["flaws"].items()]


def demo_survey(bench: Bench) -> Path:
    """The survey file of the demo's earth, recorded with the flaws of field data."""
    return _synthesized(bench, "demo", "earth=demo")


def simulated_surveys(bench: Bench) -> dict[str, Path]:
    """Survey files by name: one for each `--las` file, or with none the demo's."""
    if not bench.las:
        return {"demo": demo_survey(bench)}
    return {path.stem: _synthesized(bench, f"las-{path.stem}", f"las={path}") for path in bench.las}


def _synthesized(bench: Bench, name: str, earth: str) -> Path:
    """The survey file that `synthesize` writes with this option for its earth."""
    made = bench.run("synthesize", bench.work / name / "survey", earth, *field_options())
    return made.folder / "survey.yaml"


def large_survey(bench: Bench, inlines: int, crosslines: int) -> Path:
    """The survey file of the demo's stacks and horizons, mirrored out to this many lines. It has no truth."""
    demo = demo_survey(bench)
    survey = bench.work / f"demo-{inlines}x{crosslines}" / "survey" / "survey.yaml"
    if survey.exists():
        return survey
    left_out = shutil.ignore_patterns("truth", "*.sgy", "*.yaml", "*.json")
    shutil.copytree(demo.parent, survey.parent, ignore=left_out, dirs_exist_ok=True)

    small = demo_recipe().grid
    lines = Grid(small.first, small.step, (inlines, crosslines)).lines()
    numbers = np.arange(np.prod(small.shape)).reshape(small.shape)
    copied_trace = np.pad(numbers, ((0, inlines - small.shape[0]), (0, crosslines - small.shape[1])), "symmetric")

    keys = read_yaml(demo)
    for stack in keys["stacks"]:
        _copy_traces(demo.with_name(stack["path"]), survey.with_name(stack["path"]), copied_trace, lines)
    for horizon in keys["horizons"]:
        times = np.loadtxt(demo.with_name(horizon), skiprows=1)[:, 2]
        table = np.column_stack([lines.reshape(-1, 2), times[copied_trace.ravel()]])
        np.savetxt(survey.with_name(horizon), table, "%d %d %.2f", header="inline crossline TWT(ms)", comments="")
    return write_yaml(survey, keys)


def _copy_traces(source: Path, target: Path, copied_trace: np.ndarray, lines: np.ndarray) -> None:
    """Write a SEG-Y file that has, at each of the (inline, crossline, 2) lines, that trace of the source."""
    contents = np.fromfile(source, np.uint8)
    traces = contents[FILE_HEADER:].reshape(copied_trace.max() + 1, -1)
    with target.open("wb") as file:
        file.write(contents[:FILE_HEADER].tobytes())
        for numbers, places in zip(copied_trace, lines, strict=True):
            line = traces[numbers]
            inline, crossline = places.T
            set_fields(line, 4, {181: BIN_METRES * crossline, 185: BIN_METRES * inline, 189: inline, 193: crossline})
            file.write(line.tobytes())

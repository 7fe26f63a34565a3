"""Browse a result in a web page that is served on loopback."""

import sys
import time
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import yaml

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.survey.survey import Survey
from transunet_bi.viewer.opening import open_scene
from transunet_bi.viewer.scene import Scene
from transunet_bi.volume.folder import CONFIG
from transunet_bi.volume.result import ResultFiles
from transunet_bi.workflows.options import ViewOptions


def view(options: ViewOptions) -> dict[str, object]:
    """Serve the page until the process is interrupted. There are no metrics."""
    if not find_spec("bokeh"):
        raise InputError("view", "needs Bokeh. Install it with `pip install 'transunet-bi[view]'`.")
    from transunet_bi.viewer.server import serving

    scene = scene_of(options)
    name = options.result.resolve().name
    with serving(scene, options.port) as address:
        how_to_stop = "Interrupt the kernel to stop it" if "ipykernel" in sys.modules else "Ctrl-C stops it"
        print(f"Open {address} to see {name}. {how_to_stop}.", flush=True)
        if options.browser:
            webbrowser.open(address)
        while True:
            time.sleep(0.5)  # short, as a signal that reaches another thread does not end a sleep


def scene_of(options: ViewOptions) -> Scene:
    """The result, with its survey and the results that it was made from, as far as they can be found."""
    result = ResultFiles.open(options.result)
    sources = _sources(result)
    survey = _survey([result, *sources], options.survey)
    return open_scene(result, survey, [source for source in sources if _fits(source, survey)])


def _sources(result: ResultFiles) -> list[ResultFiles]:
    """The result that this one was made from, as by `depth`, then the one that that was made from, and so on."""
    chain = [result]
    while True:
        seen = [known.folder.resolve() for known in chain]
        folders = [folder for folder in _recorded_paths(chain[-1].folder, "result") if folder not in seen]
        if not folders:
            return chain[1:]
        try:
            chain.append(ResultFiles.open(folders[0]))
        except InputError:
            return chain[1:]


def _fits(result: ResultFiles, survey: Survey | None) -> bool:
    """Whether a result has the traces of the survey. Without the survey, nothing shows that it has."""
    with suppress(InputError):
        if survey is not None:
            result.require_survey(survey)
            return True
    return False


def _survey(results: list[ResultFiles], named: Path | None) -> Survey | None:
    """The first result's survey. One that the user names must fit it. One that is only looked for may be absent."""
    if named:
        return _survey_of(results, named)
    problem = "The result's survey was not found."
    for path in _recorded_paths(results[0].folder, "survey"):
        try:
            return _survey_of(results, path)
        except InputError as error:
            problem = f"The result's survey cannot be used. {error}\n"
    print(f"{problem} For its stacks, horizons and wells, add `survey=FILE`.", file=sys.stderr)
    return None


def _survey_of(results: list[ResultFiles], path: Path) -> Survey:
    """The survey in this file, over the window of the first result in time. Raises if the first is not of it."""
    windows = [result.main.axis for result in results if not result.main.in_depth]
    window_ms = (1000 * windows[0].start, 1000 * windows[0].end) if windows else None
    survey = load_survey(path, window_ms, overburden=True)
    results[0].require_survey(survey)
    return survey


def _recorded_paths(folder: Path, key: str) -> list[Path]:
    """The files or folders that a key of a result's config.yaml may mean.

    The path starts where the command ran, which is most likely a parent of the result, or the working folder.
    """
    with suppress(OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        config = yaml.safe_load((folder / CONFIG).read_text(encoding="utf-8"))
        starts = (*folder.resolve().parents, Path())
        candidates = dict.fromkeys((start / config[key]).resolve() for start in starts)
        return [path for path in candidates if path.exists()]
    return []

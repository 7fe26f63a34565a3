"""Browse a result in a web page that is served on loopback."""

import asyncio
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import yaml

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.survey.survey import Survey
from transunet_bi.viewer.scene import Scene
from transunet_bi.volume.folder import CONFIG
from transunet_bi.volume.result import ResultFiles, read_result
from transunet_bi.workflows.options import ViewOptions


def view(options: ViewOptions) -> dict[str, object]:
    """Serve the page until the process is interrupted. There are no metrics."""
    if not find_spec("bokeh"):
        raise InputError("view", "needs Bokeh. Install it with `pip install 'transunet-bi[view]'`.")
    from transunet_bi.viewer.server import serve

    scene = Scene.of(read_result(options.result), options.result, _survey(options))
    title = options.result.resolve().name
    asyncio.run(serve(scene, title, options.port, options.browser))
    return {}


def _survey(options: ViewOptions) -> Survey | None:
    """The result's survey. One that the user names must fit the result. One that is only looked for may be absent."""
    result = ResultFiles.open(options.result)
    if options.survey:
        return _survey_of(result, options.survey)
    for path in _recorded_surveys(options.result):
        with suppress(InputError):
            return _survey_of(result, path)
    print("The result's survey was not found. For its stacks, horizons and wells, add `survey=FILE`.", file=sys.stderr)
    return None


def _survey_of(result: ResultFiles, path: Path) -> Survey:
    """The survey in this file, over the result's window. Raises if the result was not made from it."""
    axis = result.main.axis
    window_ms = None if result.main.in_depth else (1000 * axis.start, 1000 * axis.end)
    survey = load_survey(path, window_ms)
    result.require_survey(survey)
    return survey


def _recorded_surveys(folder: Path) -> list[Path]:
    """The files that the `survey` in a result's config.yaml may mean.

    That path starts where the command ran, which is most likely a parent of the result, or the working folder.
    """
    with suppress(OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        config = yaml.safe_load((folder / CONFIG).read_text(encoding="utf-8"))
        starts = (*folder.resolve().parents, Path())
        candidates = dict.fromkeys((start / config["survey"]).resolve() for start in starts)
        return [path for path in candidates if path.is_file()]
    return []

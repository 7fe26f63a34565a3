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
    if not find_spec("bokeh"):
        raise InputError("view", "needs Bokeh. Install it with `pip install 'transunet-bi[view]'`.")
    from transunet_bi.viewer.server import serve

    scene = Scene.of(read_result(options.result), options.result, _survey(options))
    asyncio.run(serve(scene, options.result.resolve().name, options.port, options.browser))
    return {}


def _survey(options: ViewOptions) -> Survey | None:
    """A survey that was asked for must fit. One that was only looked for may be absent."""
    result = ResultFiles.open(options.result)
    window = None if result.main.in_depth else (1000 * result.main.axis.start, 1000 * result.main.axis.end)
    for path in [options.survey] if options.survey else _recorded_survey(options.result):
        try:
            survey = load_survey(path, window)
            result.require_survey(survey)
            return survey
        except InputError:
            if options.survey:
                raise
    print("The result's survey was not found. For its stacks, horizons and wells, add `survey=FILE`.", file=sys.stderr)
    return None


def _recorded_survey(folder: Path) -> list[Path]:
    """The path was written from the folder in which the command ran, which is most likely this one or a parent."""
    with suppress(OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        written = Path(yaml.safe_load((folder / CONFIG).read_text(encoding="utf-8"))["survey"])
        places = dict.fromkeys((start / written).resolve() for start in (*folder.resolve().parents, Path()))
        return [path for path in places if path.is_file()]
    return []

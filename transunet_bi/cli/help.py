"""The text of --help."""

import json
import textwrap
from dataclasses import replace

from pydantic import BaseModel

from transunet_bi.cli.arguments import Arguments
from transunet_bi.cli.composition import ConfigFiles
from transunet_bi.cli.config import compose_jobs
from transunet_bi.workflows.commands import COMMANDS
from transunet_bi.workflows.values import flattened

_HYDRA = """Hydra's flags and overrides:
  -m, --multirun            Run each combination in turn: seed=1,2  'seed=range(1,4)'  'method=glob(admm*)'
  --cfg job [--resolve]     Print the options, and run nothing.
  -cd, --config-dir DIR     Also choose from your own DIR/experiment/NAME.yaml and DIR/method/NAME.yaml.
  -cp, --config-path DIR    With the next, start from DIR/NAME.yaml. `-cp RUN -cn config out=NEW` replays a run.
  -cn, --config-name NAME
  +key=value, ++key=value   The same as key=value.
  '~key'                    Back to the default, or no preset of a group.
  'out=runs/${seed}'        Any option, ${now:%Y-%m-%d} or ${hydra.job.num}. Keep the single quotes."""


def overview() -> str:
    rows = (f"  {c.name:13}{c.usage:38}{c.summary}" for c in COMMANDS.values())
    lead = "Shale brittleness, Young's modulus and density from pre-stack seismic and wells."
    return "\n".join(
        [lead, "", "transunet-bi COMMAND key=value ...", "", *rows, "", _HYDRA, "", "Each command has --help."]
    )


def command_help(files: ConfigFiles, arguments: Arguments) -> str:
    """The options with their defaults, after any groups that `arguments` choose."""
    command, groups = files.command, files.choices()
    picks = [word for word in arguments.overrides if word.lstrip("+~").partition("=")[0] in groups]
    example = compose_jobs(files, replace(arguments, overrides=picks))[0].preview("PATH")
    lines = [f"transunet-bi {command.name} {command.usage} [key=value ...]", "", command.summary, ""]
    lines += [f"  {group}={'|'.join(choices)}" for group, choices in groups.items()]
    for key, value in flattened(example.model_dump(mode="json")):
        shown = f"  {key}={json.dumps(value, separators=(',', ':'))}".replace('"', "")
        description = " ".join(_description(example, key).split())
        lines += textwrap.wrap(f"{shown:41} {description}", 118, subsequent_indent=" " * 42)
    return "\n".join([*lines, "", _HYDRA])


def _description(options: BaseModel, key: str) -> str:
    name, _, rest = key.partition(".")
    return _description(getattr(options, name), rest) if rest else type(options).model_fields[name].description or ""

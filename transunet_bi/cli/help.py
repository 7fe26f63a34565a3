"""The text of --help. An option's help is the docstring of its field."""

import json
import textwrap
from dataclasses import replace

from pydantic import BaseModel

from transunet_bi.cli.arguments import Arguments
from transunet_bi.cli.jobs import compose_jobs
from transunet_bi.configuration.files import ConfigFiles
from transunet_bi.configuration.values import flattened
from transunet_bi.workflows.commands import COMMANDS

_HYDRA_HELP = """Hydra's flags and overrides:
  -m, --multirun            Run each combination in turn: seed=1,2  'seed=range(1,4)'  'method=glob(admm*)'
  --cfg job [--resolve]     Print the options, and run nothing.
  -cd, --config-dir DIR     Also choose from your own presets, such as DIR/experiment/NAME.yaml.
  -cp, --config-path DIR    With the next, start from DIR/NAME.yaml. `-cp RUN -cn config out=NEW` replays a run.
  -cn, --config-name NAME
  +key=value, ++key=value   The same as key=value.
  '~key'                    Back to the default, or no preset of a group.
  'out=runs/${seed}'        Any option, ${now:%Y-%m-%d} or ${hydra.job.num}. Keep the single quotes."""

_WIDTH = 118
"""The most characters in a line."""

_DESCRIPTION_COLUMN = 42
"""The characters before each option's description."""


def overview() -> str:
    """The help of the program: a line for each command."""
    lines = [
        "Shale brittleness, Young's modulus and density from pre-stack seismic and wells.",
        "",
        "transunet-bi COMMAND key=value ...",
        "",
    ]
    for command in COMMANDS.values():
        lines.append(f"  {command.name:13}{command.usage:38}{command.summary}")
    return "\n".join([*lines, "", _HYDRA_HELP, "", "Each command has --help."])


def command_help(files: ConfigFiles, arguments: Arguments) -> str:
    """The help of one command: its groups, then its options with their defaults under any presets in `arguments`."""
    command = files.command
    groups = files.choices()
    picks = [word for word in arguments.overrides if word.lstrip("+~").partition("=")[0] in groups]
    job = compose_jobs(files, replace(arguments, overrides=picks))[0]
    options = job.preview("PATH")

    lines = [f"transunet-bi {command.name} {command.usage} [key=value ...]", "", command.summary, ""]
    for group, presets in groups.items():
        lines.append(f"  {group}={'|'.join(presets)}")
    for key, value in flattened(options.model_dump(mode="json")):
        as_typed = json.dumps(value, separators=(",", ":")).replace('"', "")
        setting = f"  {key}={as_typed} ".ljust(_DESCRIPTION_COLUMN)
        lines += textwrap.wrap(setting + description(options, key), _WIDTH, subsequent_indent=" " * _DESCRIPTION_COLUMN)
    return "\n".join([*lines, "", _HYDRA_HELP])


def description(options: BaseModel, key: str) -> str:
    """The help of the option with this dotted key, on one line."""
    *sections, name = key.split(".")
    for section in sections:
        options = getattr(options, section)
    docstring = type(options).model_fields[name].description or ""
    return " ".join(docstring.split())

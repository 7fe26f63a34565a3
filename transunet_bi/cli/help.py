"""The text of --help."""

import json
import textwrap
from collections.abc import Sequence

from pydantic import BaseModel

from transunet_bi.cli.config import defaults, flattened, groups
from transunet_bi.workflows.commands import COMMANDS, Command


def overview() -> str:
    rows = (f"  {c.name:13}{c.usage:38}{c.summary}" for c in COMMANDS.values())
    lead = "Shale brittleness, Young's modulus and density from pre-stack seismic and wells."
    return "\n".join([lead, "", "transunet-bi COMMAND key=value ...", "", *rows, "", "Each command has --help."])


def command_help(command: Command, arguments: Sequence[str]) -> str:
    """The options with their defaults, after any groups that `arguments` choose."""
    example = defaults(command, [a for a in arguments if a.partition("=")[0] in groups(command)])
    lines = [f"transunet-bi {command.name} {command.usage} [key=value ...]", "", command.summary, ""]
    lines += [f"  {group}={'|'.join(choices)}" for group, choices in groups(command).items()]
    for key, value in flattened(example.model_dump(mode="json")):
        shown = f"  {key}={json.dumps(value, separators=(',', ':'))}".replace('"', "")
        description = " ".join(_description(example, key).split())
        lines += textwrap.wrap(f"{shown:41} {description}", 118, subsequent_indent=" " * 42)
    return "\n".join(lines)


def _description(options: BaseModel, key: str) -> str:
    name, _, rest = key.partition(".")
    return _description(getattr(options, name), rest) if rest else type(options).model_fields[name].description or ""

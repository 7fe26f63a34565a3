"""From a command line to its jobs. The overrides lie over the files, and the files over the option classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml
from omegaconf import MISSING

from transunet_bi.cli.arguments import Arguments
from transunet_bi.cli.composition import ConfigFiles
from transunet_bi.cli.interpolation import literal, register_resolvers, resolved
from transunet_bi.cli.overrides import Override, expand
from transunet_bi.errors import InputError
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import Command
from transunet_bi.workflows.presets import GLOBAL_PACKAGE, checked_options, class_defaults, path_keys
from transunet_bi.workflows.values import as_path, flattened, nested


@dataclass(frozen=True)
class Job:
    command: Command
    label: str
    """The overrides that set it apart from the other jobs of its sweep."""
    written: dict[str, Any]
    """What the files and the overrides set, by dotted key."""
    values: dict[str, Any]
    """The options among those, resolved."""

    def options(self) -> Settings:
        return checked_options(self.command, self.values)

    def preview(self, absent: str) -> Settings:
        """The options, with `absent` for each path that is still to be given."""
        required = [key for key, field in self.command.options.model_fields.items() if field.is_required()]
        return checked_options(self.command, dict.fromkeys(required, absent) | self.values)

    def as_yaml(self, resolve: bool) -> str:
        """Every option. Resolved, it reads back as a saved config.yaml does; otherwise as a file of the user's."""
        values = dict(flattened(self.preview(MISSING).model_dump(mode="json")))
        text = yaml.safe_dump(nested(values if resolve else values | self.written), sort_keys=False, allow_unicode=True)
        return text if resolve else f"{GLOBAL_PACKAGE}\n{text}"


def compose_jobs(files: ConfigFiles, arguments: Arguments) -> list[Job]:
    register_resolvers(datetime.now())
    sweep = expand(files.command, arguments.overrides, files.choices(), arguments.multirun)
    varied = {own.key for overrides in sweep for own, first in zip(overrides, sweep[0], strict=True) if own != first}
    return [_job(files, number, overrides, varied) for number, overrides in enumerate(sweep)]


def _job(files: ConfigFiles, number: int, overrides: Sequence[Override], varied: set[str]) -> Job:
    command, group_keys = files.command, list(files.choices())
    picks = [override for override in overrides if override.key in group_keys and not isinstance(override.value, dict)]
    composed = files.compose({pick.key: None if pick.removes else pick.value for pick in picks})
    written = dict(composed.values)
    for override in overrides:
        if override not in picks:
            written = _applied(command, override, written)
    written = {
        key: value for key, value in written.items() if value != MISSING or key not in path_keys(command.options)
    }
    defaults = class_defaults(command.options, written, command.name)
    known = [*path_keys(command.options), *defaults]
    variables = {key for key in written if key not in known and any(f"${{{key}}}" in str(x) for x in written.values())}
    for key in written:
        if key not in known and key not in variables:
            raise _unknown(command, key, written[key], known, group_keys)
    found = resolved(written, defaults | _hydra_values(command, number, overrides, composed.chosen))
    values = {key: value for key, value in defaults.items() if key == "method.name"}
    for key in (key for key in found if key not in variables):
        values[key] = _path(key, found[key]) if key in path_keys(command.options) else found[key]
    return Job(command, " ".join(str(own) for own in overrides if own.key in varied), written, values)


def _applied(command: Command, override: Override, written: dict[str, Any]) -> dict[str, Any]:
    """Every option exists before any override, so `+key` and `++key` are the same as `key`."""
    if not override.removes:
        return written | dict(flattened({override.key: override.value}))
    present = dict.fromkeys(path_keys(command.options)) | class_defaults(command.options, written, command.name)
    present |= written
    removed = [key for key in present if f"{key}.".startswith(f"{override.key}.")]
    if not removed:
        remedy = suggest(override.key, list(present))
        raise InputError(override, f"`{command.name}` has no option `{override.key}`. {remedy}")
    if override.text and present.get(override.key) != override.value:
        raise InputError(override, f"`{override.key}` has another value. Write `~{override.key}` to remove any.")
    return {key: value for key, value in written.items() if key not in removed}


def _unknown(command: Command, key: str, value: object, known: list[str], group_keys: list[str]) -> InputError:
    group, _, rest = key.partition(".")
    if key in group_keys:
        remedy = f"A file chooses a preset under `defaults:`, with `- override /{key}: {value}`."
    elif group in group_keys and rest in known:
        remedy = f"Begin the {group}'s file with the line `{GLOBAL_PACKAGE}`."
    else:
        remedy = suggest(key, [*dict.fromkeys(known), *group_keys])
    return InputError(f"{key}={value}", f"`{command.name}` has no option `{key}`. {remedy}")


def _hydra_values(
    command: Command, number: int, overrides: Sequence[Override], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """What `${hydra:...}` can name. Paths stay out of `override_dirname`, where they would make folders."""
    dirname = ",".join(sorted(str(own) for own in overrides if own.key not in path_keys(command.options)))
    job = {"num": number, "id": number, "name": command.name, "override_dirname": dirname}
    return dict(
        flattened(literal({"job": job, "runtime": {"cwd": str(Path.cwd()), "choices": dict(chosen)}}), "hydra.")
    )


def _path(key: str, value: object) -> Path | None:
    """`out=${seed}` resolves to a number, which names a folder as well as text does."""
    return as_path(key, Path(str(value)) if isinstance(value, str | int | float) and value != "" else value)

"""From a command line to its jobs. The overrides lie over the files, and the files over the option classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml
from omegaconf import MISSING

from transunet_bi.cli.arguments import Arguments
from transunet_bi.cli.interpolation import resolved
from transunet_bi.cli.overrides import Override, expand
from transunet_bi.configuration.checking import class_defaults, command_options, path_keys, required_keys
from transunet_bi.configuration.files import GLOBAL_PACKAGE, ConfigFiles
from transunet_bi.configuration.values import as_path, flattened, literal, nested
from transunet_bi.errors import InputError
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import Command


@dataclass(frozen=True)
class Job:
    """One run of a command. A sweep has several."""

    command: Command
    label: str
    """The overrides that set it apart from the other jobs of its sweep."""
    unresolved: dict[str, Any]
    """All that the files and the overrides set, by dotted key, with interpolations as they were written."""
    values: dict[str, Any]
    """The options that the files and the overrides set, by dotted key, with interpolations filled in."""

    def options(self) -> Settings:
        """The checked options."""
        return command_options(self.command, self.values)

    def preview(self, placeholder: str) -> Settings:
        """The checked options, with `placeholder` for each path that is still to be given."""
        placeholders = dict.fromkeys(required_keys(self.command.options), placeholder)
        return command_options(self.command, placeholders | self.values)

    def as_yaml(self, resolve: bool) -> str:
        """Every option. Resolved, it reads back as a saved config.yaml does; otherwise as a file of the user's."""
        values = dict(flattened(self.preview(MISSING).model_dump(mode="json")))
        if not resolve:
            values |= self.unresolved
        text = yaml.safe_dump(nested(values), sort_keys=False, allow_unicode=True)
        return text if resolve else f"{GLOBAL_PACKAGE}\n{text}"


def compose_jobs(files: ConfigFiles, arguments: Arguments) -> list[Job]:
    """One job for each combination of the swept values, or a single job where nothing is swept."""
    started = datetime.now()  # all jobs of a sweep share one `${now:...}`, as they do in Hydra
    sweep = expand(files.command, arguments.overrides, files.choices(), arguments.multirun)
    varied = set()
    for overrides in sweep:
        varied |= {override.key for override in overrides if override not in sweep[0]}

    jobs = []
    for number, overrides in enumerate(sweep):
        unresolved, presets = _over_files(files, overrides)
        hydra_values = _hydra_values(files.command, number, overrides, presets)
        values = _option_values(files, unresolved, hydra_values, started)
        label = " ".join(str(override) for override in overrides if override.key in varied)
        jobs.append(Job(files.command, label, unresolved, values))
    return jobs


def _over_files(files: ConfigFiles, overrides: Sequence[Override]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values of the files with the overrides applied, by dotted key; and the preset of each group."""
    groups = files.choices()
    sections = set(files.command.options.model_fields) - {"method"}
    picks = {}
    changes = []
    for override in overrides:
        # `~trainer` resets that section, even where an experiment set it. `trainer={…}` sets keys in it.
        edits_section = (override.removes and override.key in sections) or isinstance(override.value, dict)
        if override.key in groups and not edits_section:
            picks[override.key] = None if override.removes else override.value
        else:
            changes.append(override)

    composed = files.compose(picks)
    values = dict(composed.values)
    for change in changes:
        if change.removes:
            values = _without(files.command, change, values)
        else:  # every option exists before any override, so `+key` and `++key` are the same as `key`
            values |= dict(flattened({change.key: change.value}))
    paths = path_keys(files.command.options)
    return {key: value for key, value in values.items() if key not in paths or value != MISSING}, composed.presets


def _without(command: Command, removal: Override, values: dict[str, Any]) -> dict[str, Any]:
    """The values after `~key`: that key, or all keys under it, fall back to the defaults of the option class."""
    present = dict.fromkeys(path_keys(command.options)) | class_defaults(command.options, values, command.name) | values
    removed = [key for key in present if key == removal.key or key.startswith(f"{removal.key}.")]
    if not removed:
        remedy = suggest(removal.key, list(present))
        raise InputError(removal, f"`{command.name}` has no option `{removal.key}`. {remedy}")
    if removal.text and present.get(removal.key) != removal.value:
        raise InputError(removal, f"`{removal.key}` has another value. Write `~{removal.key}` to remove any.")
    return {key: value for key, value in values.items() if key not in removed}


def _option_values(
    files: ConfigFiles, unresolved: dict[str, Any], hydra_values: dict[str, Any], started: datetime
) -> dict[str, Any]:
    """The options among these values, resolved. Any other key must be one that an interpolation names."""
    command = files.command
    paths = path_keys(command.options)
    defaults = class_defaults(command.options, unresolved, command.name)
    known = [*paths, *defaults]
    for key, value in unresolved.items():
        if key not in known and not any(f"${{{key}}}" in str(other) for other in unresolved.values()):
            raise _unknown_key(command, key, value, known, list(files.choices()))

    values = {}
    if "method.name" in defaults:  # which `~method` removes, and without which the method's keys cannot be checked
        values["method.name"] = defaults["method.name"]
    for key, value in resolved(unresolved, defaults | hydra_values, started).items():
        if key in paths:
            values[key] = _path(key, value)
        elif key in known:
            values[key] = value
    return values


def _unknown_key(command: Command, key: str, value: object, known: list[str], groups: list[str]) -> InputError:
    """The error for a key that is no option, with a remedy for the likeliest slip."""
    group, _, rest = key.partition(".")
    if key in groups:
        remedy = f"A file chooses a preset under `defaults:`, with `- override /{key}: {value}`."
    elif group in groups and rest in known:
        remedy = f"Begin the {group}'s file with the line `{GLOBAL_PACKAGE}`."
    else:
        remedy = suggest(key, [*dict.fromkeys(known), *groups])
    return InputError(f"{key}={value}", f"`{command.name}` has no option `{key}`. {remedy}")


def _hydra_values(
    command: Command, number: int, overrides: Sequence[Override], presets: Mapping[str, Any]
) -> dict[str, Any]:
    """What `${hydra:...}` can name. Paths stay out of `override_dirname`, where they would make folders."""
    paths = path_keys(command.options)
    dirname = ",".join(sorted(str(override) for override in overrides if override.key not in paths))
    hydra = {
        "job": {"num": number, "id": number, "name": command.name, "override_dirname": dirname},
        "runtime": {"cwd": str(Path.cwd()), "choices": dict(presets)},
    }
    return dict(flattened(literal(hydra), "hydra."))


def _path(key: str, value: object) -> Path | None:
    """A resolved value as a path. `out=${seed}` resolves to a number, which names a folder as well as text does."""
    if isinstance(value, str | int | float) and value != "":
        value = Path(str(value))
    return as_path(key, value)

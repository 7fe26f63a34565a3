"""From Hydra overrides to checked options. Defaults live in the option classes, and conf/ lays groups over them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast, get_args

from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from transunet_bi.errors import InputError
from transunet_bi.resources import shipped
from transunet_bi.settings import suggest
from transunet_bi.workflows.commands import Command
from transunet_bi.workflows.options import Options


def parse_options(command: Command, arguments: Sequence[str]) -> Options:
    """Paths are taken as the shell delivers them, since Hydra's grammar rejects many that are valid."""
    paths, overrides = {}, []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        field = command.options.model_fields.get(key.lstrip("+"))
        if not equals or not value:
            raise InputError(argument, f"is not key=value. See `transunet-bi {command.name} --help`.")
        if field and Path in (field.annotation, *get_args(field.annotation)):
            paths[key.lstrip("+")] = None if value == "null" else _path(value)
        else:
            overrides.append(argument)
    for name, field in command.options.model_fields.items():
        if field.is_required() and field.annotation is Path and name not in paths:
            raise InputError(command.name, f"`{name}=` is missing. Run `transunet-bi {command.name} {command.usage}`.")
    choices = [override for override in overrides if override.lstrip("+").partition("=")[0] in groups(command)]
    known = [key for key, _ in flattened(defaults(command, choices).model_dump())]
    settings = [override.lstrip("+") for override in overrides if override not in choices]
    for key, _, value in (setting.partition("=") for setting in settings):
        if key not in known:
            remedy = suggest(key, [*known, *groups(command)])
            raise InputError(f"{key}={value}", f"`{command.name}` has no option `{key}`. {remedy}")
    return command.options.parse(_compose(command, choices, settings) | paths, command.name)


def defaults(command: Command, choices: Sequence[str]) -> Options:
    """The options that these choices of group give, with PATH for each path that has no default."""
    for choice in choices:
        group, _, name = choice.lstrip("+").partition("=")
        if name not in groups(command)[group]:
            raise InputError(choice, f"there is no such {group}. {suggest(name, groups(command)[group])}")
    required = [name for name, field in command.options.model_fields.items() if field.annotation is Path]
    return command.options.parse(_compose(command, choices, []) | dict.fromkeys(required, "PATH"), command.name)


def groups(command: Command) -> dict[str, list[str]]:
    """The keys that choose from a folder of conf/, and the choices."""
    folders = {key: shipped("conf") / entry.partition("@")[0] for key, entry in _group_entries(command).items()}
    return {key: sorted(path.stem for path in folder.glob("*.yaml")) for key, folder in folders.items()}


def _group_entries(command: Command) -> dict[str, str]:
    """The groups in this command's file, by the key that the user types. An entry is `key` or `folder@key`."""
    listed = cast(dict, OmegaConf.to_container(OmegaConf.load(shipped("conf") / f"{command.name}.yaml")))["defaults"]
    return {name.rpartition("@")[2]: name for entry in listed if isinstance(entry, dict) for name in entry}


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        yield from flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _compose(command: Command, choices: Sequence[str], settings: Sequence[str]) -> dict[str, Any]:
    entries, chosen = _group_entries(command), (choice.lstrip("+").partition("=") for choice in choices)
    overrides = [*(f"{entries[key]}={name}" for key, _, name in chosen), *(f"++{setting}" for setting in settings)]
    try:
        with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
            return cast(dict[str, Any], OmegaConf.to_container(compose(command.name, overrides), resolve=False))
    except (HydraException, OmegaConfBaseException) as error:
        remedy = "Write values as in `seed=1` or `inlines=[100,120]`."
        raise InputError(" ".join(settings), f"cannot be read ({str(error).splitlines()[0]}). {remedy}") from None


def _path(text: str) -> Path:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    path = Path(text[1:-1] if quoted else text)
    return path.expanduser() if path.parts[:1] == ("~",) else path

"""A command's arguments, divided into Hydra's flags and the overrides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from transunet_bi.configuration.files import HONOURED_HYDRA_SETTINGS, NO_HYDRA_SETTINGS
from transunet_bi.errors import InputError
from transunet_bi.settings import suggest

_LONG_FORMS = {
    "-h": "--help",
    "-m": "--multirun",
    "-c": "--cfg",
    "-cd": "--config-dir",
    "-cp": "--config-path",
    "-cn": "--config-name",
}
"""The flag that each short form stands for."""

_FLAG_VALUES = {"--cfg": "job", "--config-dir": "DIR", "--config-path": "DIR", "--config-name": "NAME"}
"""The flags that take a value, each with the word that stands for it in a message."""


@dataclass
class Arguments:
    """All that follows the command's name on the command line."""

    overrides: list[str] = field(default_factory=list)
    """The `key=value` words, as they were typed."""
    folders: list[Path] = field(default_factory=list)
    """The user's own configuration folders: that of `--config-path`, then those of `--config-dir`."""
    config_name: str | None = None
    """The file to start from, without `.yaml`. None is the command's own."""
    multirun: bool = False
    """Whether commas and ranges make a sweep."""
    show_config: bool = False
    """Whether to print the options and run nothing."""
    resolve: bool = False
    """Whether the printed options have their interpolations filled in."""
    help: bool = False
    """Whether to print the help and run nothing."""


def parse_arguments(command: str, words: Sequence[str]) -> Arguments:
    """Sort the words that follow the command's name. A flag's value may follow `=` or a space."""
    arguments = Arguments()
    config_path = None
    remaining = iter(words)
    for word in remaining:
        key, _, value = word.partition("=")
        flag = _LONG_FORMS.get(key, key)
        if flag in _FLAG_VALUES:
            value = value or next(remaining, "")
            if not value:
                raise InputError(word, f"needs a value. Write `{key} {_FLAG_VALUES[flag]}`.")
        match flag:
            case "--help":
                arguments.help = True
            case "--multirun":
                arguments.multirun = True
            case "--resolve":
                arguments.resolve = True
            case "--cfg" if value == "job":
                arguments.show_config = True
            case "--cfg":
                raise InputError(f"{key} {value}", "only the job has a configuration. Write `--cfg job`.")
            case "--config-dir":
                arguments.folders.append(_folder(flag, value))
            case "--config-path":
                config_path = _folder(flag, value)
                arguments.folders.insert(0, config_path)
            case "--config-name":
                arguments.config_name = value.removesuffix(".yaml")
            case _ if word.startswith("-"):
                remedy = suggest(key, [*_LONG_FORMS.values(), "--resolve"])
                raise InputError(key, f"is not a flag of `{command}`. {remedy}")
            case _ if key.lstrip("+~").startswith(("hydra.", "hydra/")):
                arguments.multirun |= _asks_for_sweep(word)
            case _:
                arguments.overrides.append(word)
    if arguments.resolve and not arguments.show_config:
        raise InputError("--resolve", "only changes what `--cfg job` prints. Add that, or drop it.")
    if config_path and not arguments.config_name and not (config_path / f"{command}.yaml").is_file():
        raise InputError(config_path, f"holds no {command}.yaml. Name the file to read, as in `--config-name config`.")
    return arguments


def _folder(flag: str, text: str) -> Path:
    """The folder that follows a flag. It must exist."""
    folder = Path(text).expanduser() if text.startswith("~/") else Path(text)
    if not folder.is_dir():
        raise InputError(folder, f"is not a folder. Give `{flag}` a folder, and `--config-name` a file in it.")
    return folder


def _asks_for_sweep(hydra_override: str) -> bool:
    """Whether an override of Hydra's own settings is `hydra.mode=MULTIRUN`. One that cannot be honoured raises."""
    key, _, value = hydra_override.lstrip("+").lower().partition("=")
    if key == "hydra.mode" and value == "multirun":
        return True
    if HONOURED_HYDRA_SETTINGS.get(key) != value:
        raise InputError(hydra_override, NO_HYDRA_SETTINGS)
    return False

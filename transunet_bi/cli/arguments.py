"""A command's arguments, divided into Hydra's flags and the overrides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from transunet_bi.errors import InputError
from transunet_bi.settings import suggest

_SHORT = {
    "-h": "--help",
    "-m": "--multirun",
    "-c": "--cfg",
    "-cd": "--config-dir",
    "-cp": "--config-path",
    "-cn": "--config-name",
}
_FLAGS = [*_SHORT.values(), "--resolve"]
_VALUES = {"--cfg": "job", "--config-dir": "DIR", "--config-path": "DIR", "--config-name": "NAME"}
ALWAYS_SO = {"hydra.job.chdir": "false", "hydra.output_subdir": "null", "hydra.mode": "run"}
"""The settings of Hydra's own that ask for what happens anyway."""
NO_HYDRA_SETTINGS = (
    "cannot be honoured: jobs run one after another in this process, and write only to `out`. Drop it. "
    "`out=` names the folder, as in 'out=sweep/${hydra.job.num}', and `-m seed=1,2` sweeps."
)


@dataclass
class Arguments:
    overrides: list[str] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    """The user's own configuration, which is searched before conf/."""
    config_name: str | None = None
    multirun: bool = False
    show: bool = False
    resolve: bool = False
    help: bool = False


def parse_arguments(command: str, words: Sequence[str]) -> Arguments:
    arguments, remaining = Arguments(), iter(words)
    primary: Path | None = None
    for word in remaining:
        key, _, value = word.partition("=")
        flag = _SHORT.get(key, key)
        if flag in _VALUES and not (value := value or next(remaining, "")):
            raise InputError(word, f"needs a value. Write `{key} {_VALUES[flag]}`.")
        match flag:
            case "--help":
                arguments.help = True
            case "--multirun":
                arguments.multirun = True
            case "--resolve":
                arguments.resolve = True
            case "--cfg" if value == "job":
                arguments.show = True
            case "--cfg":
                raise InputError(f"{key} {value}", "only the job has a configuration. Write `--cfg job`.")
            case "--config-dir":
                arguments.folders.append(_folder(flag, value))
            case "--config-path":
                primary = _folder(flag, value)
                arguments.folders.insert(0, primary)
            case "--config-name":
                arguments.config_name = value.removesuffix(".yaml")
            case _ if word.startswith("-"):
                raise InputError(key, f"is not a flag of `{command}`. {suggest(key, _FLAGS)}")
            case _ if key.lstrip("+~").startswith(("hydra.", "hydra/")):
                arguments.multirun |= _asks_for_sweep(word)
            case _:
                arguments.overrides.append(word)
    if arguments.resolve and not arguments.show:
        raise InputError("--resolve", "only changes what `--cfg job` prints. Add that, or drop it.")
    if primary and not arguments.config_name and not (primary / f"{command}.yaml").is_file():
        raise InputError(primary, f"holds no {command}.yaml. Name the file to read, as in `--config-name config`.")
    return arguments


def _folder(flag: str, text: str) -> Path:
    folder = Path(text).expanduser() if text.startswith("~/") else Path(text)
    if not folder.is_dir():
        raise InputError(folder, f"is not a folder. Give `{flag}` a folder, and `--config-name` a file in it.")
    return folder


def _asks_for_sweep(hydra_override: str) -> bool:
    key, _, value = hydra_override.lstrip("+").lower().partition("=")
    if (key, value) not in [*ALWAYS_SO.items(), ("hydra.mode", "multirun")]:
        raise InputError(hydra_override, NO_HYDRA_SETTINGS)
    return value == "multirun"

"""Hydra's composition of the files: conf/, the user's own folders, and a saved config.yaml."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from transunet_bi.cli.arguments import ALWAYS_SO, NO_HYDRA_SETTINGS, Arguments
from transunet_bi.cli.interpolation import literal
from transunet_bi.errors import InputError
from transunet_bi.resources import shipped
from transunet_bi.settings import suggest
from transunet_bi.workflows.commands import Command
from transunet_bi.workflows.presets import GLOBAL_PACKAGE, groups
from transunet_bi.workflows.values import flattened

_SAVED = "_saved_"
_SET_BY_HYDRA = ("hydra.runtime.", "hydra.overrides.", "hydra.job.config_name", "hydra.job.override_dirname")


@dataclass(frozen=True)
class Composed:
    values: dict[str, Any]
    """By dotted key, and unresolved."""
    chosen: dict[str, Any]
    """The preset of each group."""


class ConfigFiles:
    """The files that one command line can reach. Hydra's loader is used alone, so it makes no folder and no log."""

    def __init__(self, command: Command, arguments: Arguments) -> None:
        self.command, self.folders = command, arguments.folders
        self.primary = arguments.config_name or command.name
        self._source = ", ".join(map(str, self.folders)) or command.name
        self._composed: dict[str, Composed] = {}
        self._group_folders = self._find_groups()
        searched = [*self.folders, shipped("conf")]
        with self._reading():
            file = self._find_primary(searched)
            if (saved := _saved_options(file)) is not None:
                ConfigStore.instance().store(_SAVED, literal(saved))
                self.primary = _SAVED
                searched = [folder for folder in searched if "${" not in str(folder.absolute())]
            self._loader = _loader(searched)

    def choices(self) -> dict[str, list[str]]:
        """The presets of each group, by the key that chooses among them."""
        return {key: _names(folders) for key, folders in self._group_folders.items()}

    def compose(self, picks: Mapping[str, Any]) -> Composed:
        """The primary file with these presets. None takes a group's preset away."""
        if repr(picks) not in self._composed:
            with self._reading():
                self._composed[repr(picks)] = self._compose(picks)
        return self._composed[repr(picks)]

    def _compose(self, picks: Mapping[str, Any]) -> Composed:
        listed = self._loader.compute_defaults_list(self.primary, [], RunMode.MULTIRUN).overrides.known_choices
        overrides, appended = [], {}
        for key, pick in picks.items():
            entry = self._entry(key)
            if pick is None:
                overrides += [f"~{entry}"] if listed.get(entry) else []
            elif entry in listed:
                overrides.append(f"{entry}={self._checked(key, pick)}")
            else:
                appended[key] = f"+{entry}={self._checked(key, pick)}"
        values = self._load(self.primary, [*overrides, *appended.values()])
        chosen = {key: values.get(f"hydra.runtime.choices.{self._entry(key)}") for key in self._group_folders}
        if "method" in picks and self._entry("method") not in listed:  # a file's own method is replaced, not merged
            values = {key: value for key, value in values.items() if not key.startswith("method.")}
            if "method" in appended:
                values |= self._load(None, [appended["method"]])
        if self.folders:
            self._refuse_hydra_settings(values)
        return Composed({key: value for key, value in values.items() if not key.startswith("hydra.")}, chosen)

    def _load(self, name: str | None, overrides: list[str]) -> dict[str, Any]:
        config = self._loader.load_configuration(name, overrides, RunMode.RUN)
        return dict(flattened(cast(dict, OmegaConf.to_container(config, enum_to_str=True))))

    def _entry(self, key: str) -> str:
        folder = self._group_folders[key][0].name
        return key if folder == key else f"{folder}@{key}"

    def _checked(self, key: str, pick: Any) -> str:
        """One preset or a list of them, in Hydra's grammar."""
        if isinstance(pick, list):
            return f"[{','.join(self._checked(key, name) for name in pick)}]"
        if str(pick) not in (known := self.choices()[key]):
            own = f"Your own go in DIR/{self._group_folders[key][0].name}, with `--config-dir DIR`."
            raise InputError(f"{key}={pick}", f"there is no such {key}. {suggest(str(pick), known)} {own}")
        return QuotedString(str(pick), Quote.single).with_quotes()

    def _find_groups(self) -> dict[str, list[Path]]:
        """The command's groups, and the user's other folders of YAML that are no result and no option's name."""
        roots = [*self.folders, shipped("conf")]
        found = {key: [root / group.folder for root in roots] for key, group in groups(self.command).items()}
        taken = {*found, *self.command.options.model_fields, "hydra", "method", "fracture_method"}
        own = {file.parent for root in self.folders for file in root.glob("*/*.yaml")}
        names = {folder.name for folder in own if folder.name.isidentifier() and not (folder / "metrics.json").exists()}
        for name in sorted(names - taken):
            found[name] = [root / name for root in self.folders]
        return found

    def _find_primary(self, searched: list[Path]) -> Path:
        for folder in searched:
            if (file := folder / f"{self.primary}.yaml").is_file():
                return file
        names = sorted({file.stem for folder in self.folders for file in folder.glob("*.yaml")})
        remedy = suggest(self.primary, names) if names else "Give the folder that holds it with `--config-path DIR`."
        raise InputError(f"--config-name {self.primary}", f"there is no {self.primary}.yaml. {remedy}")

    def _refuse_hydra_settings(self, values: Mapping[str, Any]) -> None:
        usual = self._load(None, [])
        for key, value in values.items():
            ours = key.startswith("hydra.") and not key.startswith(_SET_BY_HYDRA)
            if ours and value != usual.get(key) and ALWAYS_SO.get(key) != _spelt(value):
                raise InputError(self._source, f"`{key}` {NO_HYDRA_SETTINGS}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except RecursionError:
            remedy = "Give your file a name that differs from those in its `defaults:`."
            raise InputError(self._source, f"a file includes itself. {remedy}") from None
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, AssertionError) as error:
            cause = " ".join((str(error) or str(error.__cause__)).split("\n\n")[0].split())
            remedy = "Correct the file: it holds options as `key: value`, and perhaps a `defaults:` list of presets."
            raise InputError(self._source, f"the configuration cannot be read ({cause}). {remedy}") from None


def _saved_options(file: Path) -> dict[str, Any] | None:
    """What a command saved, or None for another kind of file. Its leave to overwrite does not carry over."""
    with file.open(encoding="utf-8") as stream:
        values = yaml.safe_load(stream)
    if not isinstance(values, dict | None):
        raise ValueError(f"{file.name} holds no keys")
    if not values or "defaults" in values or not {"out", "seed", "overwrite"} <= set(values):
        return None
    return None if GLOBAL_PACKAGE in file.read_text(encoding="utf-8") else values | {"overwrite": False}


def _loader(folders: list[Path]) -> ConfigLoaderImpl:
    version.setbase("1.3")
    search = create_config_search_path(None)
    for folder in reversed(folders):
        search.prepend("transunet-bi", f"file://{folder.absolute()}")
    return ConfigLoaderImpl(search)


def _names(folders: list[Path]) -> list[str]:
    files = (file.relative_to(folder) for folder in folders for file in folder.rglob("*.yaml"))
    return sorted({file.with_suffix("").as_posix() for file in files})


def _spelt(value: object) -> str:
    return "null" if value is None else str(value).lower()

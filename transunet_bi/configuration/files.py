"""The configuration files that a command can reach: conf/, the user's own folders, and a saved config.yaml.

A group is a folder of YAML files, such as conf/method, and a preset is one file in it. A pick is the preset that the
user chose for a group, as in `method=admm`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import ConfigCompositionException, HydraException
from omegaconf import MISSING
from omegaconf.errors import OmegaConfBaseException

from transunet_bi.configuration.checking import path_keys
from transunet_bi.configuration.composer import compose
from transunet_bi.configuration.values import literal
from transunet_bi.errors import InputError
from transunet_bi.resources import shipped
from transunet_bi.settings import suggest
from transunet_bi.workflows.commands import COMMANDS, Command

GLOBAL_PACKAGE = "# @package _global_"
"""The first line of a file whose keys start at the top of the options, and not under the name of its group."""

HONOURED_HYDRA_SETTINGS = {"hydra.job.chdir": "false", "hydra.output_subdir": "null", "hydra.mode": "run"}
"""The settings of Hydra's own that ask for what happens anyway."""

NO_HYDRA_SETTINGS = (
    "cannot be honoured: jobs run one after another in this process, and write only to `out`. Drop it. "
    "`out=` names the folder, as in 'out=sweep/${hydra.job.num}', and `-m seed=1,2` sweeps."
)
"""The cause and remedy for any other setting of Hydra's own."""

_SAVED = "_saved_"
"""The name under which a saved config.yaml is handed to Hydra."""

_CHOICES = "hydra.runtime.choices."
"""Under this key Hydra records the preset of each group in the defaults list."""

_SET_BY_HYDRA = ("hydra.runtime.", "hydra.overrides.", "hydra.job.config_name", "hydra.job.override_dirname")
"""The keys that Hydra fills in itself, and that therefore differ from one composition to the next."""


@dataclass(frozen=True)
class Composed:
    """What the files say, with one preset picked for each group."""

    values: dict[str, Any]
    """The values by dotted key, with interpolations unresolved."""
    presets: dict[str, Any]
    """The name of each group's preset, or None where it has none."""


class ConfigFiles:
    """The files of one command.

    Args:
        command: The command whose file in conf/ is the primary one, unless `config_name` names another.
        folders: The user's own folders, which are searched in order, and before conf/.
        config_name: The name of the primary file, without `.yaml`.
    """

    def __init__(self, command: Command, folders: Sequence[Path] = (), config_name: str | None = None) -> None:
        self.command = command
        self._own_folders = list(folders)
        self._searched = [*folders, shipped("conf")]
        self._source = ", ".join(map(str, folders)) or command.name
        self._group_folders = self._find_groups()
        self._composed: dict[str, Composed] = {}
        self._primary = config_name or command.name

        # A command without groups needs no file. A user's file may still build on it.
        self._stored: dict[str, dict[str, Any]] = {name: {} for name in COMMANDS if not self._file(name)}
        if self._primary not in self._stored:
            with self._reading():
                saved = _saved_options(self._primary_file())
            if saved is not None:
                self._primary = _SAVED
                self._stored[_SAVED] = literal(saved)
                # Hydra would take `${` in the name of a result's folder for an interpolation.
                self._searched = [folder for folder in self._searched if "${" not in str(folder.absolute())]

    def choices(self) -> dict[str, list[str]]:
        """The names of the presets of each group, by the key that picks among them."""
        choices = {}
        for key, folders in self._group_folders.items():
            choices[key] = sorted({file.stem for folder in folders for file in folder.glob("*.yaml")})
        return choices

    def compose(self, picks: Mapping[str, Any]) -> Composed:
        """The primary file with a preset, or a list of them, for some groups. None takes a group's preset away."""
        if repr(picks) not in self._composed:  # the jobs of a sweep mostly share their picks
            with self._reading():
                self._composed[repr(picks)] = self._compose(picks)
        return self._composed[repr(picks)]

    def _compose(self, picks: Mapping[str, Any]) -> Composed:
        """Hydra wants `group=name` for a group in the defaults list, and `+group=name` for any other."""
        listed = self._listed_groups(picks)
        replacing = []
        adding = {}
        for key in sorted(picks, key=lambda key: key == "experiment"):  # an experiment lies over all other presets
            entry = self._entry(key)
            if picks[key] is None:
                if listed.get(entry):
                    replacing.append(f"~{entry}")
            elif entry in listed:
                replacing.append(f"{entry}={self._quoted(key, picks[key])}")
            else:
                adding[key] = f"+{entry}={self._quoted(key, picks[key])}"

        values = self._load(self._primary, [*replacing, *adding.values()])
        presets = {key: values.get(_CHOICES + self._entry(key)) for key in self._group_folders}
        if "method" in picks and self._entry("method") not in listed:
            # The file spells out a method of its own. Another method has other keys, so the two are not merged.
            values = {key: value for key, value in values.items() if not key.startswith("method.")}
            if "method" in adding:
                values |= self._load(None, [adding["method"]])
        if self._own_folders:
            self._refuse_hydra_settings(values)

        not_given = [key for key in path_keys(self.command.options) if values.get(key) == MISSING]
        values = {key: value for key, value in values.items() if not key.startswith("hydra.") and key not in not_given}
        return Composed(values, presets)

    def _listed_groups(self, picks: Mapping[str, Any]) -> dict[str, Any]:
        """The entries in the defaults list of the primary file, each with its preset."""
        if not picks:
            return {}
        if self._primary == self.command.name and not self._own_folders:
            return _defaults_list(self.command)
        try:
            values = self._load(self._primary, [])
        except ConfigCompositionException:  # as with `experiment: ???`; a real fault is raised again with the picks
            return _defaults_list(self.command) | {self._entry(key): MISSING for key in picks}
        return {key.removeprefix(_CHOICES): value for key, value in values.items() if key.startswith(_CHOICES)}

    def _load(self, primary: str | None, overrides: Sequence[str]) -> dict[str, Any]:
        return compose(primary, overrides, self._searched, self._stored)

    def _entry(self, key: str) -> str:
        """A group as a defaults list names it: `method`, or `fracture_method@method` if its folder has another name."""
        folder = self._group_folders[key][0].name
        return key if folder == key else f"{folder}@{key}"

    def _quoted(self, key: str, pick: Any) -> str:
        """One preset or a list of them, in Hydra's grammar. Each must exist."""
        if isinstance(pick, list):
            return f"[{','.join(self._quoted(key, name) for name in pick)}]"
        known = self.choices()[key]
        if str(pick) not in known:
            own = f"On the command line, `--config-dir DIR` adds your own from DIR/{self._group_folders[key][0].name}."
            raise InputError(f"{key}={pick}", f"there is no such {key}. {suggest(str(pick), known)} {own}")
        return QuotedString(str(pick), Quote.single).with_quotes()

    def _find_groups(self) -> dict[str, list[Path]]:
        """The folders of each group, by its key: the command's groups, then the user's other folders of YAML files."""
        groups = {}
        for entry in _defaults_list(self.command):
            name = entry.partition("@")[0]
            key = entry.rpartition("@")[2]
            groups[key] = [root / name for root in self._searched]

        taken = {*groups, *self.command.options.model_fields, "hydra", "method", "fracture_method"}
        for folder in sorted({file.parent for root in self._own_folders for file in root.glob("*/*.yaml")}):
            is_result = (folder / "metrics.json").exists()
            if folder.name.isidentifier() and folder.name not in taken and not is_result:
                groups[folder.name] = [root / folder.name for root in self._own_folders]
        return groups

    def _file(self, name: str) -> Path | None:
        """The first NAME.yaml in the searched folders."""
        files = (folder / f"{name}.yaml" for folder in self._searched)
        return next((file for file in files if file.is_file()), None)

    def _primary_file(self) -> Path:
        file = self._file(self._primary)
        if file:
            return file
        names = sorted({file.stem for folder in self._own_folders for file in folder.glob("*.yaml")})
        remedy = suggest(self._primary, names) if names else "Give the folder that holds it with `--config-path DIR`."
        raise InputError(f"--config-name {self._primary}", f"there is no {self._primary}.yaml. {remedy}")

    def _refuse_hydra_settings(self, values: Mapping[str, Any]) -> None:
        """Raise if the user's files change a setting of Hydra's own, which would silently have no effect."""
        usual = self._load(None, [])
        for key, value in values.items():
            if not key.startswith("hydra.") or key.startswith(_SET_BY_HYDRA) or value == usual.get(key):
                continue
            as_typed = "null" if value is None else str(value).lower()
            if HONOURED_HYDRA_SETTINGS.get(key) != as_typed:
                raise InputError(self._source, f"`{key}` {NO_HYDRA_SETTINGS}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Turn whatever Hydra raises for a faulty file into one message."""
        try:
            yield
        except RecursionError:
            remedy = "Give your file a name that differs from those in its `defaults:`."
            raise InputError(self._source, f"a file includes itself. {remedy}") from None
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, AssertionError) as error:
            first_paragraph = (str(error) or str(error.__cause__)).split("\n\n")[0]
            cause = " ".join(first_paragraph.split())
            remedy = "Correct the file: it holds options as `key: value`, and perhaps a `defaults:` list of presets."
            raise InputError(self._source, f"the configuration cannot be read ({cause}). {remedy}") from None


def _defaults_list(command: Command) -> dict[str, Any]:
    """The groups that a command's file in conf/ lists under `defaults:`, each with its default preset."""
    file = shipped("conf") / f"{command.name}.yaml"
    if not file.is_file():
        return {}
    groups: dict[str, Any] = {}
    for entry in yaml.safe_load(file.read_text(encoding="utf-8"))["defaults"]:
        if entry != "_self_":
            groups |= entry
    return groups


def _saved_options(file: Path) -> dict[str, Any] | None:
    """The options in a config.yaml that a command saved, with `overwrite` turned off. None for any other file."""
    with file.open(encoding="utf-8") as stream:
        values = yaml.safe_load(stream)
    if not isinstance(values, dict | None):
        raise ValueError(f"{file.name} holds no keys")
    if not values or "defaults" in values or not {"out", "seed", "overwrite"} <= set(values):
        return None
    if GLOBAL_PACKAGE in file.read_text(encoding="utf-8"):
        return None
    return values | {"overwrite": False}

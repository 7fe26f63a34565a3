"""The one call of Hydra's Compose API. It makes no folder and no log, and it works inside a user's Hydra program."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase
from omegaconf import OmegaConf

from transunet_bi.configuration.values import flattened

_ROOT = "_root_"
"""The name of the config that Hydra starts from. It only lists the folders to search, and the primary file."""

_ONE_AT_A_TIME = threading.Lock()
"""Hydra's state belongs to the whole process, so threads take turns."""


def compose(
    primary: str | None, overrides: Sequence[str], folders: Sequence[Path], stored: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """The composed values by dotted key, with Hydra's own under `hydra.`. Interpolations stay unresolved.

    Args:
        primary: The name of the config to start from, or None to start from nothing.
        overrides: Choices of presets, in Hydra's grammar.
        folders: Where configs are looked for. The first folder that has a config gives it.
        stored: Configs that have no file, by name.
    """
    first, *others = (folder.absolute() for folder in folders)
    root = {
        "defaults": [primary, "_self_"] if primary else ["_self_"],
        "hydra": {"searchpath": [f"file://{folder}" for folder in others]},
    }
    with _ONE_AT_A_TIME, _callers_hydra_set_aside():
        for name, config in {**stored, _ROOT: root}.items():
            ConfigStore.instance().store(name, config)
        with hydra.initialize_config_dir(str(first), version_base="1.3"):
            composed = hydra.compose(_ROOT, list(overrides), return_hydra_config=True)
    return dict(flattened(cast(dict, OmegaConf.to_container(composed, enum_to_str=True))))


@contextmanager
def _callers_hydra_set_aside() -> Iterator[None]:
    """Hydra serves one program at a time. Hide the state of a program that calls us, and then give it back."""
    callers_hydra = GlobalHydra.instance().hydra
    job_name = JobRuntime().get("name")
    version_base = VersionBase.instance().getbase()
    store = ConfigStore.instance()
    callers_configs = store.repo

    GlobalHydra.instance().clear()
    store.repo = {"hydra": callers_configs["hydra"]}  # or the caller's `train` would be merged with ours
    try:
        yield
    finally:
        store.repo = callers_configs
        VersionBase.instance().version_base = version_base
        JobRuntime().set("name", job_name)
        GlobalHydra.instance().hydra = callers_hydra

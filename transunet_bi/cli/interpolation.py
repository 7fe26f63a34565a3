"""`${...}` in the user's own overrides and configuration. Nothing from a survey, model or result is resolved."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from transunet_bi.errors import InputError
from transunet_bi.workflows.values import nested

_REMEDY = r"Name an option, as in `${seed}`, or write `\${` for those two characters themselves."


def literal(value: Any) -> Any:
    """The value with each `${` escaped, so that it resolves to itself."""
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [literal(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def register_resolvers(now: datetime) -> None:
    """All jobs of a sweep share one time, as they do in Hydra."""
    OmegaConf.register_new_resolver("now", lambda pattern: now.strftime(pattern), replace=True)
    OmegaConf.register_new_resolver("hydra", _hydra_value, replace=True)


def resolved(values: Mapping[str, Any], context: Mapping[str, Any]) -> dict[str, Any]:
    """`values` by dotted key, whose interpolations may name each other or what is in `context`."""
    pending = {key: value for key, value in values.items() if "${" in str(value)}
    if not pending:
        return dict(values)
    settled = {key: value for key, value in {**context, **values}.items() if key not in pending}
    found = dict(values)
    key = next(iter(pending))
    try:
        config = OmegaConf.create(nested(settled))
        for key, value in pending.items():
            OmegaConf.update(config, key, value)
        for key in pending:
            value = OmegaConf.select(config, key, throw_on_missing=True)
            found[key] = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
    except (OmegaConfBaseException, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{key}={values[key]}", f"cannot be resolved ({cause}). {_REMEDY}") from None
    return found


def _hydra_value(key: str, *, _root_: DictConfig) -> Any:
    absent = object()
    if (value := OmegaConf.select(_root_, f"hydra.{key}", default=absent)) is absent:
        raise LookupError(f"there is no hydra.{key}")
    return value

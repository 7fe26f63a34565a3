"""`${...}` in the user's own overrides and configuration. Nothing from a survey, model or result is resolved."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from transunet_bi.configuration.values import nested
from transunet_bi.errors import InputError


def resolved(values: Mapping[str, Any], context: Mapping[str, Any], now: datetime) -> dict[str, Any]:
    """The values with their interpolations filled in.

    Args:
        values: Values by dotted key, whose interpolations may name each other.
        context: Other values that they may name, by dotted key.
        now: The time that `${now:...}` gives.
    """
    pending = {key: value for key, value in values.items() if "${" in str(value)}
    if not pending:
        return dict(values)
    OmegaConf.register_new_resolver("now", lambda pattern: now.strftime(pattern), replace=True)
    OmegaConf.register_new_resolver("hydra", _hydra_value, replace=True)
    settled = {key: value for key, value in {**context, **values}.items() if key not in pending}
    filled = dict(values)
    key = next(iter(pending))  # the key that an error blames
    try:
        config = OmegaConf.create(nested(settled))
        for key, value in pending.items():
            OmegaConf.update(config, key, value)
        for key in pending:
            value = OmegaConf.select(config, key, throw_on_missing=True)
            filled[key] = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
    except (OmegaConfBaseException, RecursionError) as error:
        cause = str(error).splitlines()[0]
        remedy = r"Name an option, as in `${seed}`, or write `\${` for those two characters themselves."
        raise InputError(f"{key}={values[key]}", f"cannot be resolved ({cause}). {remedy}") from None
    return filled


def _hydra_value(key: str, *, _root_: DictConfig) -> Any:
    """The resolver of `${hydra:key}`, which gives the same as `${hydra.key}`."""
    absent = object()
    value = OmegaConf.select(_root_, f"hydra.{key}", default=absent)
    if value is absent:
        raise LookupError(f"there is no hydra.{key}")
    return value

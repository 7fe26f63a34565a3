"""The parameters of a public name."""

import inspect
from operator import attrgetter
from pkgutil import resolve_name

import transunet_bi as bi

NO_DEFAULT = repr(inspect.Parameter.empty)


def parameters_of(name):
    """(name, kind, default as text) for each parameter of `fit`, `Survey.open` or `rockphysics.mixing.hill`, say."""
    in_a_submodule = name.startswith("rockphysics.")
    function = resolve_name(f"transunet_bi.{name}") if in_a_submodule else attrgetter(name)(bi)
    parameters = inspect.signature(function).parameters.values()
    return [(parameter.name, parameter.kind.name, repr(parameter.default)) for parameter in parameters]

"""A public function that fails on the wrong kind of argument says which kind it wanted.

The wanted kind is read from the function's own annotation, as text, so nothing is imported for it.
Arguments are looked at only after a failure. So a call that works is never refused, and costs no
more.
"""

from __future__ import annotations

import functools
import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

from .faults import InputError

P = ParamSpec("P")
R = TypeVar("R")


class ArgumentError(InputError, TypeError):
    """An argument of the wrong kind."""


class Kind(NamedTuple):
    words: str
    accepts: Callable[[Any], bool]


def _of_type(words: str, *types: type) -> Kind:
    return Kind(words, lambda value: isinstance(value, types))


def _of_class(words: str, name: str) -> Kind:
    return Kind(words, lambda value: any(base.__name__ == name for base in type(value).__mro__))


def _is_pair_with_settings(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], Mapping)


_KINDS = {
    "None": Kind("", lambda value: value is None),
    "str": _of_type("text", str),
    "int": _of_type("a whole number", int),
    "float": _of_type("a number", Real),
    "Quantity": _of_type("a number, or text with a unit", Real, str),
    "PortKey": _of_type("a port's name or number", Real, str),
    "PathLike": _of_type("a path", str, os.PathLike),
    "Mapping": _of_type("a dict", Mapping),
    "Callable": Kind("a function", callable),
    "tuple": Kind("a tuple of one with a dict of its settings", _is_pair_with_settings),
    **{
        name: _of_class(f"a {name}", name)
        for name in ("Model", "Network", "Mask", "FitResult", "OptimizeResult")
    },
    "Equalizer": _of_class("an Equalizer", "Equalizer"),
}
# The aliases that public signatures use.
_ALIASES = {
    "os.PathLike": "PathLike",
    "fitting.FitResult": "FitResult",
    "optimizing.OptimizeResult": "OptimizeResult",
    "Params": "Mapping",
    "Progress": "Callable",
    "Names": "Sequence[str]",
    "Pairs": "str | Sequence[Sequence[PortKey]]",
    "Data": "PathLike | Network",
    "MaskLike": "PathLike | Mask | None",
    "StandardLike": "PathLike",
    "Transmitters": "str | Sequence[PortKey] | None",
    "TableLike": "PathLike | Mapping",
    "CircuitLike": "PathLike | Mapping | Model",
    "InputLike": "CircuitLike | Network | tuple",
    "ReferenceLike": "Data | tuple",
}


def _kinds(annotation: str) -> list[Kind]:
    """One for each choice of a union. A type that is not known here accepts anything."""
    kinds = []
    for name, inner in re.findall(r"([\w.]+)(?:\[((?:[^\[\]]|\[[^\[\]]*\])*)\])?", annotation):
        if name in _ALIASES:
            kinds += _kinds(_ALIASES[name])
        elif name in ("Sequence", "Iterable", "list"):
            kinds.append(_list_of(_kinds(inner), list if name == "list" else Iterable))
        else:
            kinds.append(_KINDS.get(name, Kind("", lambda value: True)))
    return kinds


def _list_of(items: list[Kind], container: type) -> Kind:
    def accepts(value: Any) -> bool:
        is_list = isinstance(value, container) and not isinstance(value, Mapping)
        return is_list and all(any(kind.accepts(item) for kind in items) for item in value)

    return Kind(f"a list, each item {_either(items)}" if _either(items) else "a list", accepts)


def _either(kinds: list[Kind]) -> str:
    return ", or ".join(kind.words for kind in kinds if kind.words)


def _misfit(
    function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> InputError | None:
    signature = inspect.signature(function)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError:
        return None
    for name, value in given.items():
        parameter = signature.parameters[name]
        if not isinstance(parameter.annotation, str):
            continue
        kinds = _kinds(parameter.annotation)
        is_several = parameter.kind is parameter.VAR_POSITIONAL
        for item in value if is_several else [value]:
            if not any(kind.accepts(item) for kind in kinds):
                cause = (
                    f"{function.__name__}() cannot take "
                    f"{type(item).__name__} {item!r:.60} as `{name}`"
                )
                spread = (
                    "; give each as an argument of its own, as in *items"
                    if is_several and type(item) is list
                    else ""
                )
                return ArgumentError.about(cause, f"it wants {_either(kinds)}{spread}")
    return None


def explains_arguments(function: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return function(*args, **kwargs)
        except (TypeError, AttributeError, LookupError, ValueError) as error:
            # An inner public function may have named the fault, but in its own terms.
            is_explained = isinstance(error, InputError) and not isinstance(error, ArgumentError)
            if is_explained or (misfit := _misfit(function, args, kwargs)) is None:
                raise
            raise misfit from error

    return call

"""Let a command take a group of flags as one argument."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from .flags import Group


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with an argument for each flag of each group."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, tuple[type[Group], list[str]]] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        kind = parameter.annotation
        if inspect.isclass(kind) and issubclass(kind, Group):
            members = inspect.signature(kind, eval_str=True).parameters
            groups[name] = kind, list(members)
            parameters += members.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def call(**given: Any) -> None:
        for name, (kind, members) in groups.items():
            given[name] = kind(**{member: given.pop(member) for member in members})
        command(**given)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    call.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call

"""The public surface of an installed pbtl, as plain data.

`released/<version>/surface.json` records it for each release: 0.1 at commit 1123e6e, 0.2 at commit
8e35369, and 0.3 at the commit that added its folder.
"""

import dataclasses
import inspect

import typer

import pbtl
from pbtl.cli import app

# Run in order, in a copy of the release's folder.
COMMANDS = {
    "check": "check tiny.yaml",
    "compile": "compile tiny.yaml",
    "run": "run tiny.yaml --set stub=1.3mm --mask mask.yaml -o run",
    "sweep": "sweep tiny.yaml --vary stub=1mm,1.4mm --full-s --mask mask.yaml -o sweep",
    "yield": "yield tiny.yaml --mask mask.yaml -n 4 -o yield",
    "fit": "fit tiny.yaml run/tiny.s2p --starts 1 -o fit",
    "optimize": "optimize tiny.yaml --minimize irl_db --mask mask.yaml -o optimize",
    "diagnose": "diagnose tiny.yaml -o diagnose",
    "compare": "compare tiny.yaml run/tiny.s2p --mask mask.yaml -o compare",
    "eye": "eye tiny.yaml --rate 32G -o eye",
    "convert": "convert tiny.yaml -o convert",
    "export": "export tiny.yaml --spice -o export",
    "init": "init -o init",
    "extract": "extract polynomial run/tiny.s2p --length 4mm -o extract",
    "synthesize": "synthesize run/tiny.s2p --er 3 --tolerance 0.02 -o synthesize",
    "section": "section drawn.yaml -o section",
    "deembed": "deembed run/tiny.s2p --left thru.s2p --right thru.s2p -o deembed",
    "com": "com link.yaml --standard standard.yaml -o com",
    "stateye": "stateye link.yaml --standard eye.yaml -o stateye",
}


def arguments(function):
    """Each argument in order, with its kind and any plain default."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        shown = repr(default) if isinstance(default, str | int | float | tuple | None) else ""
        found.append(
            [
                parameter.name,
                parameter.kind.name,
                "required" if default is parameter.empty else shown,
            ]
        )
    return found


def names():
    found = {}
    for name in pbtl.__all__:
        item = getattr(pbtl, name)
        found[name] = (
            None if inspect.isclass(item) and issubclass(item, Warning) else arguments(item)
        )
        if inspect.isclass(item):
            fields = (
                [field.name for field in dataclasses.fields(item)]
                if dataclasses.is_dataclass(item)
                else []
            )
            for member in [*fields, *dir(item)]:
                value = getattr(item, member, None)
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = (
                        arguments(value) if inspect.isfunction(value) else None
                    )
    return found


def flags(command=None, path="pbtl"):
    command = command or typer.main.get_command(app)
    found = {
        path: sorted(
            name for parameter in command.params for name in parameter.opts if name.startswith("-")
        )
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def keys(value, path=""):
    """Every path of keys in a summary."""
    if isinstance(value, dict):
        return {
            found
            for key, item in value.items()
            for found in {f"{path}/{key}", *keys(item, f"{path}/{key}")}
        }
    return (
        {found for item in value for found in keys(item, path)}
        if isinstance(value, list)
        else set()
    )


def outputs(summary, folder):
    """The keys of a summary, and the files in its folder with the columns of each table."""
    files = {path.name for path in folder.glob("*")}
    for table in folder.glob("*.csv"):
        files |= {
            f"{table.name}:{column}"
            for column in table.read_text("utf-8").splitlines()[0].split(",")
        }
    return sorted(keys(summary) | files)

"""The user's own circuit file with new values for some params.

Comments, order and units stay as they are.
"""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...compiler.base.faults import Faults, InputError, Location, Source
from ...compiler.base.literals import PLAIN_QUANTITY, read_literal
from ...compiler.base.text import tidy
from ...compiler.base.units import FREQUENCY, show
from ...compiler.ir.circuit import Circuit, Param
from ...compiler.syntax.loading import is_netlist
from ...compiler.syntax.tree import Map, Scalar, named_path
from ...compiler.syntax.yaml_reader import read_yaml
from .yaml_writer import to_yaml

Edit = tuple[int, int, str]


def rewritten_name(circuit: Circuit, stem: str) -> str:
    return stem + (".cir" if is_netlist(circuit.source.path) else ".yaml")


def path_from(folder: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.resolve().as_posix()


def rewrite(
    circuit: Circuit,
    values: Mapping[str, float],
    folder: Path,
    band: tuple[float, float] | None = None,
) -> str:
    """The text of a file that runs from `folder`. `band` is where the values were fitted."""
    text = _with_values(circuit, values, folder)
    return text if band is None else _with_band(Source(circuit.source.path, tidy(text), text), band)


def extension(circuit: Circuit, values: Mapping[str, float], folder: Path) -> str:
    """A small file for `folder` that extends the circuit's own.

    A bound that a value has passed is moved with it.
    """
    lines = [
        f"extends: {json.dumps(path_from(folder, circuit.source.path))}",
        f"name: {json.dumps(circuit.name + '_tuned')}",
    ]
    for name, value in values.items():
        param = circuit.params[name]
        low = param.min is not None and value < param.min
        high = param.max is not None and value > param.max
        text = _spelled(replace(param, min=None, max=None) if low or high else param, value, False)
        entry = f"{{value: {text}, {'min' if low else 'max'}: {text}}}" if low or high else text
        lines += [*(["params:"] if len(lines) == 2 else []), f"  {name}: {entry}"]
    return "".join(f"{line}\n" for line in lines)


def with_calibration(
    circuit: Circuit, record: Mapping[str, Any], folder: Path, band: tuple[float, float]
) -> str:
    """The text of a YAML file that runs from `folder`, with this record as its `calibration`."""
    block = to_yaml({"calibration": dict(record)})
    if not is_netlist(circuit.source.path):
        text = rewrite(circuit, {}, folder, band).replace("\r\n", "\n")
        document = read_yaml(Source(circuit.source.path, tidy(text), text), Faults())
        starts = sorted(document.where(key).start for key in document.entries)
        # Only where each key begins a line of its own can one more be added at the end.
        if all(at == 0 or text[at - 1] == "\n" for at in starts) and "\n..." not in text:
            if "calibration" in document:
                old = document.where("calibration").start
                text = text[:old] + text[min([*(at for at in starts if at > old), len(text)]) :]
            return f"{text.rstrip()}\n\n{block}"
    if circuit.source.path not in circuit.files:
        remedy = "write it as YAML with each key at the start of a line, or compile it from a file"
        raise InputError.about("the corrections cannot be added to this text", remedy)
    start, stop = (show(f, FREQUENCY, 12) for f in band)
    head = {"extends": path_from(folder, circuit.source.path), "name": circuit.name}
    return to_yaml({**head, "fitted_band": {"start": start, "stop": stop}}) + block


def _with_band(source: Source, band: tuple[float, float]) -> str:
    """The file's text with a new `fitted_band`, in place of the one that it records or else as a
    new entry.
    """
    text = source.original
    newline = "\r\n" if "\r\n" in source.original else "\n"
    start, stop = (show(f, FREQUENCY, 12) for f in band)
    if is_netlist(source.path):
        text = re.sub(r"(?im)^[ \t]*\.fitted_band\b.*\n?(?:[ \t]*\+.*\n?)*", "", text)
        at, _, card = _before_end(tidy(text), f".fitted_band start={{{start}}} stop={{{stop}}}\n")
        return text[:at] + card.replace("\n", newline) + text[at:]
    document = read_yaml(source, Faults())
    text = document.location.source.original
    if "fitted_band" in document:
        old = document.map("fitted_band")
        edits = [(old.entries["stop"].location.start, old.entries["stop"].location.end, stop)]
        if first := old.scalar("start"):
            edits.append((first.location.start, first.location.end, start))
        else:
            edits.append(_inserted(old, [f"start: {start}"]))
    else:
        edits = [
            _inserted(document, [f"fitted_band: {{start: {start}, stop: {stop}}}"], before="params")
        ]
    return _edited(text, edits)


def _edited(text: str, edits: list[Edit]) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new.replace("\n", newline) + text[end:]
    return text


def _with_values(circuit: Circuit, values: Mapping[str, float], folder: Path) -> str:
    source = circuit.source
    netlist = is_netlist(circuit.source.path)
    params = [circuit.params[name] for name in values]
    shared = Counter(param.location for param in circuit.params.values())
    # An anchor may carry a value to other places, which must not change with it.
    if not netlist and any(shared[p.location] > 1 or _anchored(p.location) for p in params):
        if source.path not in circuit.files:
            raise InputError.about(
                "a param shares its value through a YAML anchor", "compile the circuit from a file"
            )
        lines = "".join(f"  {p.name}: {_spelled(p, values[p.name], False)}\n" for p in params)
        return (
            f"extends: {json.dumps(path_from(folder, source.path))}\nname: "
            f"{json.dumps(circuit.name)}\nparams:\n{lines}"
        )

    here = [p for p in params if p.location.source is source]
    edits = [(p.location.start, p.location.end, _spelled(p, values[p.name], netlist)) for p in here]
    if elsewhere := {p: values[p.name] for p in params if p not in here}:
        edits += (
            [_netlist_override(source, elsewhere)]
            if netlist
            else _yaml_overrides(source, elsewhere)
        )
    for name in dict.fromkeys(circuit.references):
        if name.location.source is source and not os.path.isabs(name.text):
            edits.append(_moved(name, folder))
    return _edited(source.original, edits)


def _anchored(at: Location) -> bool:
    return bool(re.search(r"&\S+\s+['\"]?$", at.source.text[max(0, at.start - 80) : at.start]))


def _moved(name: Scalar, folder: Path) -> Edit:
    start = name.location.start
    end = name.location.end
    text = name.location.source.text
    quoted = text[start - 1 : start] in ("'", '"')
    path = path_from(folder, named_path(name))
    plain = re.fullmatch(r"[\w./-]+", path) and not quoted
    return start - quoted, end + quoted, path if plain else f'"{path}"'


def _spelled(param: Param, value: float, netlist: bool) -> str:
    """A value as text, in the unit that the param was written in, and never rounded across a
    bound.
    """
    old = param.location.source.text[param.location.start : param.location.end]
    if PLAIN_QUANTITY.fullmatch(old) and is_netlist(param.location.source.path) == netlist:
        literal = read_literal(old, None, netlist)
        unit = literal.unit
        scale = literal.scale
    else:
        unit, scale = param.display_unit(value)
        unit, scale = (f" {unit}", scale) if unit and "^" not in unit and not netlist else ("", 1.0)
    for digits in (7, 12, 17):
        text = f"{value / scale:.{digits}g}{unit}"
        read = read_literal(text, None, netlist).value
        if (param.min is None or read >= param.min) and (param.max is None or read <= param.max):
            return text
    return repr(value)


def _before_end(text: str, cards: str) -> Edit:
    end = re.search(r"(?im)^[ \t]*\.end\b", text)
    at = end.start() if end else len(text)
    return at, at, cards if text[:at].endswith("\n") else f"\n{cards}"


def _netlist_override(source: Source, values: Mapping[Param, float]) -> Edit:
    cards = "".join(
        f".param {p.name}={_spelled(p, value, True).replace(' ', '')}\n"
        for p, value in values.items()
    )
    return _before_end(source.text, cards)


def _yaml_overrides(source: Source, values: Mapping[Param, float]) -> list[Edit]:
    """This file may have an entry for such a param already, which changes only its bounds."""
    section = read_yaml(source, Faults()).map("params")
    edits = [
        _inserted(section.map(p.name), [f"value: {_spelled(p, value, False)}"])
        for p, value in values.items()
        if section.map(p.name).entries
    ]
    others = {p: value for p, value in values.items() if not section.map(p.name).entries}
    return [*edits, _yaml_override(source, others)] if others else edits


def _yaml_override(source: Source, values: Mapping[Param, float]) -> Edit:
    """Params that another file declares get an entry in this one, with their bounds and spread."""
    entries = []
    for p, value in values.items():
        extras = [
            f"{key}: {x!r}"
            for key in ("min", "max", "tolerance", "sigma")
            if (x := getattr(p, key)) is not None
        ]
        entries.append(
            f"{p.name}: {{{', '.join([f'value: {_spelled(p, value, False)}', *extras])}}}"
        )
    document = read_yaml(source, Faults())
    section = document.entries.get("params")
    if section is not None and not (isinstance(section, Map) and section.entries):
        end = source.text.index(":", document.where("params").end) + 1
        empty = re.match(r"\s*\{\s*\}", source.text[end:])
        return end, end + (empty.end() if empty else 0), f" {{{', '.join(entries)}}}"
    if isinstance(section, Map):
        return _inserted(section, entries)
    return _inserted(document, [f"params: {{{', '.join(entries)}}}"])


def _inserted(owner: Map, entries: list[str], before: str = "") -> Edit:
    """New entries of a mapping, ahead of the key `before`, or else of its first key."""
    text = owner.location.source.text
    first = owner.keys.get(before) or min(owner.keys.values(), key=lambda at: at.start)
    quoted = text[first.start - 1 : first.start] in ("'", '"')
    start = first.start - quoted
    indent = first.column - 1 - quoted
    gap = ", " if text[owner.location.start] == "{" else "\n" + " " * indent
    return start, start, "".join(entry + gap for entry in entries)

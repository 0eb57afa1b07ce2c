"""YAML ↔ netlist. Params, expressions, units, materials, subcircuits and chains all carry over.

Included and extended files are merged in, so the result stands alone. Comments are not kept.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Set
from copy import deepcopy
from pathlib import Path
from textwrap import wrap
from typing import Any

from ...compiler.base.faults import Faults, InputError, Location
from ...compiler.base.literals import PLAIN_QUANTITY, QUANTITY_PATTERN, read_literal
from ...compiler.base.units import display_unit
from ...compiler.elements import ELEMENTS
from ...compiler.elements.fields import ValueField
from ...compiler.expressions.values import CONSTANTS, FUNCTIONS
from ...compiler.ir.circuit import Circuit
from ...compiler.syntax.hspice import GROUND_NAMES
from ...compiler.syntax.loading import Loader
from ...compiler.syntax.tree import Map, Node, Scalar, Seq, find_name, named_path, scalars_under
from .rewrite import path_from
from .yaml_writer import to_yaml

_VALUE_KEYS = {
    name
    for kind in ELEMENTS.values()
    for name, f in kind.fields.items()
    if isinstance(f, ValueField)
} | {
    *(
        "start",
        "stop",
        "step",
        "points",
        "per_decade",
        "min",
        "max",
        "tolerance",
        "sigma",
        "table",
        "params",
    ),
    *(
        "planes",
        "x",
        "y",
        "centre",
        "radius",
        "height",
        "gap",
        "above",
        "conductivity",
        "at",
        "z",
        "r_skin",
        "g_dielectric",
        "pitch",
        "offset",
        "along",
    ),
    *("thickness", "mask", "roughness", "stub", "grounds"),
    *("ranges", "wider", "thicker", "deeper", "longer"),
}
_NODE_KEYS = ("nodes", "pins", "node", "ref", "to", "tap", "globals")
_TOKEN = re.compile(rf"({QUANTITY_PATTERN})|([^\W\d]\w*)")
_ATOM = re.compile(r"[\w.+][\w.+-]*|-[\w.][\w.+-]*")
_PIN_WORD = re.compile(r"[\w.()#+-]+")
_WIDTH = 116  # columns, after which a card is continued


class _Plain:
    """The tree as plain data that means the same in either language."""

    def __init__(
        self, document: Map, folder: Path, to_netlist: bool, negatives: Set[Location]
    ) -> None:
        self._negatives = negatives
        self._document = document
        self._folder = folder
        self._to_netlist = to_netlist
        self._spellings: dict[tuple[str, str], Scalar] = {}
        self._inductors = {name.text: name for name in scalars_under(document, "name")}

    def of(self, node: Node, key: str, params: Mapping[str, Any], is_value: bool = False) -> Any:
        is_value = is_value or key in _VALUE_KEYS
        if isinstance(node, Seq):
            return [self.of(item, key, params, is_value) for item in node.items]
        if isinstance(node, Scalar):
            return self._value(node, params) if is_value and node.text else self._word(node, key)
        names = {name: name for name in node.entries}
        if key in ("params", "materials", "stackups", "sections", "subcircuits"):
            for name in node.entries:
                self._claim(f"{key} {node.location.start}", Scalar(name, node.where(name)))
        if "pins" in node:
            params = {**params, **node.map("params").entries}
        if use := node.scalar("use"):
            subcircuits = self._document.map("subcircuits")
            declared = (
                subcircuits.map(find_name(use, subcircuits.entries) or "").map("params").entries
            )
            given = {
                find_name(Scalar(n, use.location, use.spice), declared) or n: v
                for n, v in node.map("params").entries.items()
            }
            node = node.updated({"params": Map(given, node.location)})
            names["params"] = "params"
        inner = key in ("materials", "stackups", "sections", "subcircuits")
        found = {
            name: self.of(node.entries[name], "" if inner else name, params, is_value)
            for name in names
        }
        if node.location in self._negatives and node.text("type") in (
            "resistor",
            "inductor",
            "capacitor",
        ):
            found["allow_negative"] = "true"
        return {name: value for name, value in found.items() if value not in ("", {}, [])}

    def _claim(self, space: str, name: Scalar) -> None:
        first = self._spellings.setdefault((space, name.text.lower()), name)
        if self._to_netlist and first.text != name.text:
            cause = f"'{name.text}' and '{first.text}' differ only in case, which a netlist ignores"
            raise InputError.about(cause, "rename one of them", name.location)

    def _word(self, word: Scalar, key: str) -> str:
        if key == "file":
            return path_from(self._folder, named_path(word))
        if key in _NODE_KEYS and word.text.lower() != "gnd":
            self._claim("nodes", word)
        if self._to_netlist and key != "description" and re.search(r'["\n]', word.text):
            raise InputError.about(
                "a netlist cannot hold a name with a quote or a line break",
                "rename it",
                word.location,
            )
        tables = {
            "material": "materials",
            "section": "sections",
            "stackup": "stackups",
            "use": "subcircuits",
            "row": "pinout",
        }
        known = (
            self._document.map(tables[key]).entries
            if key in tables
            else self._inductors
            if key in ("inductors", "control")
            else {}
        )
        return find_name(word, known) or word.text

    def _value(self, value: Scalar, params: Mapping[str, Any]) -> str:
        """SPICE's suffixes become whole units or exponents, and names take their declared
        spelling.
        """

        def token(match: re.Match[str]) -> str:
            if match[2]:
                name = Scalar(match[2], value.location, value.spice)
                return (
                    find_name(name, params)
                    or find_name(name, {**FUNCTIONS, **CONSTANTS})
                    or match[2]
                )
            literal = read_literal(match[1], None, value.spice)
            number = match[1].removesuffix(literal.unit)
            unit = literal.unit.strip()
            if not unit or not value.spice or literal.unit != unit or "/" in unit or unit == "%":
                return f"{number} {unit}".strip() if unit != "%" else number + unit
            unit, scale = display_unit(literal.value, literal.dimension)
            texts = (
                f"{literal.value / scale:.15g} {unit}".strip(),
                (
                    f"{literal.value!r} {literal.dimension.symbol if literal.dimension else ''}"
                ).strip(),
            )
            return next(text for text in texts if read_literal(text, None).value == literal.value)

        return (
            _TOKEN.sub(token, " ".join(value.text.split()))
            .replace("{", "(")
            .replace("}", ")")
            .replace("^", "**")
        )


def _spelled(value: Any, is_value: bool) -> str:
    if isinstance(value, dict):
        return f"[{' '.join(_pairs(value, is_value))}]"
    if isinstance(value, list):
        return f"[{' '.join(_spelled(item, is_value) for item in value)}]"
    if not is_value:
        is_plain = _ATOM.fullmatch(value) and value.lower() not in GROUND_NAMES
        return value if is_plain else '"' + " ".join(value.replace('"', "'").split()) + '"'
    if value.isidentifier() or (" " not in value and PLAIN_QUANTITY.fullmatch(value)):
        return value
    if PLAIN_QUANTITY.fullmatch(value) and "/" not in value:
        # Without its space where SPICE would read it just the same.
        faults = Faults()
        tight = value.replace(" ", "")
        with faults.collect():
            same = read_literal(tight, None, True, faults)[:2] == read_literal(value, None)[:2]
            if same and not list(faults):
                return tight
    return f"{{{value}}}"


def _pairs(record: Mapping[str, Any], is_value: bool = False) -> list[str]:
    words = []
    for key, value in record.items():
        valued = is_value or key in _VALUE_KEYS
        if isinstance(value, list) and not isinstance(value[0], str):
            words += [f"{key}=[", *(_spelled(item, valued) for item in value), "]"]
        else:
            words.append(f"{key}={_spelled(value, valued)}")
    return words


def _card(head: str, record: Mapping[str, Any], *slots: str, indent: str = "") -> str:
    """Values in `slots` go first without their keys, as far as they are all there."""
    rest = dict(record)
    words = [head]
    for slot in slots:
        if slot not in rest:
            break
        value = rest.pop(slot)
        words += [_spelled(item, False) for item in (value if isinstance(value, list) else [value])]
    lines = [indent + " ".join(words)]
    for word in _pairs(rest):
        if len(lines[-1]) + len(word) > _WIDTH:
            lines.append(f"{indent}+")
        lines[-1] += f" {word}"
    return "\n".join(lines)


def _elements(records: list[dict[str, Any]], indent: str) -> Iterator[str]:
    for record in records:
        rest = {key: value for key, value in record.items() if key not in ("type", "parts")}
        if "tap" in record:
            yield _card(".tap", record, "tap", indent=indent)
        elif "parts" in record:
            yield _card(".chain", rest, "name", "nodes", indent=indent)
            yield from _elements(record["parts"], indent + "  ")
            yield f"{indent}.endchain"
        else:
            yield _card(f"Y{record['type']}", rest, "name", "nodes", indent=indent)


def _netlist(document: dict[str, Any]) -> Iterator[str]:
    yield "* Converted by pbtl"
    yield from (
        _card(f".{key}", {key: document[key]}, key)
        for key in ("name", "description", "pairs", "transmitters")
        if key in document
    )
    if any("params" in body for body in document.get("subcircuits", {}).values()):
        yield ".option parhier=local"
    yield from (
        _card(f".{key}", document[key])
        for key in ("frequency", "fitted_band", "calibration")
        if key in document
    )
    for name, param in document.get("params", {}).items():
        record = param if isinstance(param, dict) else {"value": param}
        yield f".param {name}={_spelled(record.pop('value'), True)}"
        if record:
            yield _card(".vary", {"name": name, **record}, "name")
    for row, text in document.get("pinout", {}).items():
        words = (
            word if _PIN_WORD.fullmatch(word) else _spelled(word, False) for word in text.split()
        )
        yield "\n+ ".join(wrap(" ".join([".pinout", row, *words]), _WIDTH, break_on_hyphens=False))
    for kind in ("material", "stackup", "section"):
        records = document.get(f"{kind}s", {})
        yield from (
            _card(f".{kind}", {"name": name, **fields}, "name") for name, fields in records.items()
        )
    yield from (
        _card(".port", {"name": port["node"], **port}, "name", "node")
        for port in document.get("ports", ())
    )
    yield from (
        _card(".global", {"nodes": nodes}, "nodes") for nodes in [document.get("globals")] if nodes
    )
    for name, body in document.get("subcircuits", {}).items():
        yield _card(".subckt", {"name": name, "pins": body.get("pins", [])}, "name", "pins")
        yield from (
            f"  .param {key}={_spelled(value, True)}"
            for key, value in body.get("params", {}).items()
        )
        yield from (*_elements(body.get("elements", []), "  "), ".ends")
    yield from (*_elements(document.get("elements", []), ""), ".end")


def plain_document(circuit: Circuit, folder: Path, to_netlist: bool = False) -> dict[str, Any]:
    """A checked circuit as plain data in which every value is text.

    Files are named from `folder`.
    """
    tree = Loader(Faults()).load(circuit.source)
    plain = _Plain(tree, folder, to_netlist, circuit.negatives).of(
        tree.without("pinout", "transmitters"), "", tree.map("params").entries
    )
    if pinout := circuit.pinout:
        plain["pinout"] = {row: " ".join(pinout.words(row)) for row in pinout.places}
    if texts := tree.scalars("transmitters"):
        plain["transmitters"] = ", ".join(text.text for text in texts)
    # An empty material is still a name that elements may use.
    plain["materials"] = {
        name: plain.get("materials", {}).get(name, {}) for name in tree.map("materials").entries
    }
    order = (
        "description",
        "frequency",
        "fitted_band",
        "params",
        "materials",
        "pinout",
        "stackups",
        "sections",
        "ports",
        "pairs",
        "transmitters",
        "globals",
        "subcircuits",
        "elements",
        "calibration",
    )
    return {"format": 1, "name": circuit.name, **{key: plain[key] for key in order if key in plain}}


def document_text(document: dict[str, Any], to_netlist: bool) -> str:
    return "\n".join(_netlist(deepcopy(document))) + "\n" if to_netlist else to_yaml(document)


def convert(circuit: Circuit, to_netlist: bool, folder: Path) -> str:
    """The text of a checked circuit in either language, to be written in `folder`."""
    return document_text(plain_document(circuit, folder, to_netlist), to_netlist)

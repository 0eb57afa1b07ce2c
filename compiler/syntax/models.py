"""Cards that take their values from a `.model`: SPICE's O (LTRA), and HSPICE's W (RLGC) and S."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..base.faults import Faults, InputError
from ..base.literals import PLAIN_QUANTITY, read_literal
from .cards import Card
from .tree import PRIVATE, Map, Node, Scalar, Seq

LETTERS = {"o": "ltra", "w": "w", "s": "s"}
_MATRICES = {"lo": "l", "co": "c", "ro": "r", "go": "g", "rs": "r_skin", "gd": "g_dielectric"}
_KEYS = {
    "ltra": {"r", "l", "g", "c", "len"},
    "w": {"modeltype", "n", "l", "rlgcmodel", "fgd", "includersimag", *_MATRICES},
    "s": {"tstonefile", "n", "mname", "fqmodel"},
}
_NUMERIC = {*_KEYS["ltra"], *_MATRICES, "fgd"}
# These steer another simulator's own interpolation or time steps.
_IDLE = {
    "ltra": {"rel", "abs", "compactrel", "compactabs"},
    "w": {"delayopt"},
    "s": {
        "interpolation",
        "intdattyp",
        "highpass",
        "lowpass",
        "fbase",
        "fmax",
        "delayhandle",
        "rational_func",
        "noise",
    }
    | {"passive", "enforce_passivity", "convolution", "noisemodel", "z0", "zo"},
}
_LTRA_FLAGS = re.compile(
    r"(?i)(?<!\S)(nosteplimit|nocontrol|(lin|mixed|quad)interp|truncnr|truncdontcut)(?!\S)"
)


class Model(NamedTuple):
    kind: str
    fields: Map
    path: str  # of the subcircuit that defines it


def _blanked(card: Card) -> Card:
    """Brackets round a model's fields and commas between them are spaces, and so are LTRA's
    flags.
    """
    text = card.text
    if opened := re.match(r"\s*\S+\s+\S+\s+\w+\s*\(", text):
        before, _, after = text[opened.end() :].rpartition(")")
        text = f"{opened[0][:-1]} {before} {after}"
    text = re.sub(
        r"\{[^{}]*\}|'[^']*'|\"[^\"]*\"|,", lambda match: " " if match[0] == "," else match[0], text
    )
    return replace(card, text=_LTRA_FLAGS.sub(lambda match: " " * len(match[0]), text))


def _checked(kind: str, pairs: Map, faults: Faults) -> Map:
    entries = {}
    keys = {}
    for written, value in pairs.entries.items():
        key = re.sub(r"^([lcrg])0$", r"\1o", written.lower())
        if key in _IDLE[kind]:
            faults.warn(
                f"'{written}' has no effect in pbtl",
                "keep it for other simulators",
                pairs.where(written),
            )
        elif key not in _KEYS[kind] or not isinstance(value, Scalar):
            remedy = f"pbtl reads {', '.join(sorted(_KEYS[kind]))} here"
            raise InputError.about(f"'{written}' is not supported", remedy, pairs.where(written))
        else:
            entries[key] = value
            keys[key] = pairs.where(written)
    return Map(entries, pairs.location, keys)


def _needed(fields: Map, key: str) -> Scalar:
    if not (value := fields.scalar(key)):
        raise InputError.about(f"'{key}' is missing", f"add {key}=", fields.location)
    return value


def _in_metres(length: Scalar) -> Scalar:
    """A card's length with its unit.

    On these cards it is a plain SPICE number, so that 10m is ten millimetres.
    """
    if not PLAIN_QUANTITY.fullmatch(length.text):
        return replace(length, in_metres=True)
    return Scalar(f"{read_literal(length.text, length.location, True).value!r} m", length.location)


def _count(fields: Map) -> int:
    n = _needed(fields, "n")
    if not re.fullmatch(r"[1-9][0-9]{0,2}", n.text):
        raise InputError.about(
            "N must be a whole number above zero", "count the signal conductors", n.location
        )
    return int(n.text)


def _names(expression: str) -> list[str]:
    return re.findall(r"(?<![\w.])[^\W\d]\w*", expression.lower())


def _words(value: Scalar) -> list[Scalar]:
    """The entries of a matrix.

    One expression in braces or quotes is one entry, whatever spaces it has.
    """
    if value.location.source.text[: value.location.start].rstrip().endswith(("{", "'")):
        return [value]
    return [
        replace(value, text=word.strip("{}'"))
        for word in re.findall(r"\{[^{}]*\}|'[^']*'|\S+", value.text)
    ]


def _triangle(value: Scalar, count: int) -> Seq:
    words = _words(value)
    if len(words) != count * (count + 1) // 2:
        cause = f"this has {len(words)} value(s), and N={count} needs {count * (count + 1) // 2}"
        raise InputError.about(cause, "give the lower triangle, row by row", value.location)
    rows = (words[row * (row + 1) // 2 :][: row + 1] for row in range(count))
    return Seq(tuple(Seq(tuple(row), value.location) for row in rows), value.location)


def _w_line(fields: Map, nodes: Sequence[Node]) -> dict[str, Node]:
    kind = _needed(fields, "modeltype")
    count = _count(fields)
    if kind.text.lower() != "rlgc":
        raise InputError.about(
            f"the model type '{kind.text}' is not supported", "export it as RLGC", kind.location
        )
    if len(nodes) != 2 * count + 2:
        remedy = "give the inputs and their reference, then the outputs and theirs"
        raise InputError.about(
            f"this has {len(nodes)} node(s), and N={count} needs {2 * count + 2}",
            remedy,
            fields.location,
        )
    found: dict[str, Node] = {
        ours: _triangle(x, count) for key, ours in _MATRICES.items() if (x := fields.scalar(key))
    }
    if "rs" in fields or "gd" in fields:
        found["f_ref"] = Scalar("1 Hz", fields.location)
    if "gd" in fields and (cutoff := fields.scalar("fgd")):
        found["f_cutoff"] = cutoff
    if fields.text("includersimag", "yes").lower() != "yes":
        cause = (
            "only INCLUDERSIMAG=YES is supported: "
            "the skin effect always has its internal inductance"
        )
        raise InputError.about(cause, "remove it, or set it to YES", fields.where("includersimag"))
    return {
        "type": Scalar("multiline", fields.location, True),
        "length": _in_metres(_needed(fields, "l")),
        **found,
    }


def _s_block(fields: Map, nodes: Sequence[Node]) -> dict[str, Node]:
    file = _needed(fields, "tstonefile")
    suffix = re.search(r"(?i)\.s([0-9]{1,3})p$", file.text)
    count = _count(fields) if "n" in fields or not suffix else int(suffix[1])
    paired = len(nodes) == 2 * count and count > 1
    ports, references = (nodes[::2], nodes[1::2]) if paired else (nodes[:count], nodes[count:])
    if len(nodes) not in (count, count + 1, 2 * count):
        cause = f"this has {len(nodes)} node(s), for data with {count} port(s)"
        raise InputError.about(
            cause, "give a node for each port, and then their reference", fields.location
        )
    found: dict[str, Node] = {
        "type": Scalar("touchstone", fields.location, True),
        "file": file,
        "nodes": Seq(tuple(ports), fields.location),
    }
    return {**found, "ref": Seq(tuple(references), fields.location)} if references else found


class Models:
    """`path` is that of the subcircuit in which a card stands."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._known: dict[str, Model] = {}

    def define(self, card: Card, path: str) -> None:
        values, pairs = _blanked(card).parse(self._faults)
        words = [value.text for value in values if isinstance(value, Scalar)]
        if len(words) < 2 or words[1].lower() not in _KEYS or len(values) > 2:
            cause = f"the model '{' '.join(words)[:60]}' is not supported"
            raise InputError.about(
                cause, "pbtl reads models of the types LTRA, W and S", card.head.location
            )
        model = Model(
            words[1].lower(), _checked(words[1].lower(), pairs, self._faults), path.lower()
        )
        if self._known.setdefault((path + words[0]).lower(), model) is not model:
            raise InputError.about(
                f"the model '{words[0]}' is defined twice", "keep one of them", card.head.location
            )

    def fix_scopes(self, params: Mapping[str, dict[str, Node]]) -> None:
        """Make each model's values use the params of the place that defines it, wherever it is
        used.

        `params` has those of each subcircuit by its path, and those of the deck under "". A value
        whose names another subcircuit could hide moves into a new param beside its model.
        """
        for key, model in self._known.items():
            own = params.get(model.path, {})
            hidden = {
                name.lower()
                for path, table in params.items()
                if path != model.path and path
                for name in table
            }
            moved: dict[str, Node] = {}
            for field, value in model.fields.entries.items():
                if (
                    isinstance(value, Scalar)
                    and field in _NUMERIC
                    and not hidden.isdisjoint(_names(value.text))
                ):
                    words = _words(value) if field in _MATRICES else [value]
                    stem = re.sub(r"\W", "_", f"model_{key}_{field}")
                    names = [f"{stem}{number}" for number in range(1, len(words) + 1)]
                    own.update(zip(names, words, strict=True))
                    moved[field] = replace(value, text=" ".join(names))
            self._known[key] = model._replace(fields=model.fields.updated(moved))

    def _find(self, name: Scalar, kind: str, path: str) -> Map:
        scopes = path.split(PRIVATE)
        for depth in range(len(scopes) - 1, -1, -1):
            model = self._known.get(PRIVATE.join([*scopes[:depth], name.text]).lower())
            if model and model.kind == kind:
                return model.fields
        raise InputError.about(
            f"there is no {kind.upper()} model '{name.text}'", "add its .model card", name.location
        )

    def element(self, card: Card, path: str) -> Mapping[str, Node]:
        """The fields of the element that a card stands for."""
        kind = LETTERS[card.keyword[0]]
        nodes, pairs = card.parse(self._faults)
        own = _checked(kind, pairs, self._faults)
        if (n := own.scalar("n")) and len(
            words := n.text.split()
        ) > 1:  # HSPICE lets N come before the nodes
            nodes = [replace(n, text=word) for word in words[1:]]
            own = own.updated({"n": replace(n, text=words[0])})
        if kind == "ltra":
            if len(nodes) != 5 or own.entries or not isinstance(name := nodes.pop(), Scalar):
                raise InputError.about(
                    "an O card has four nodes and a model",
                    "write O1 a 0 b 0 name",
                    card.head.location,
                )
            fields = self._find(name, kind, path)
            found = {**fields.without("len").entries, "length": _in_metres(_needed(fields, "len"))}
            found = {
                "type": replace(card.head, text="rlgc"),
                **dict.fromkeys("lc", replace(name, text="0")),
                **found,
            }
        else:
            key = "rlgcmodel" if kind == "w" else "fqmodel" if "fqmodel" in own else "mname"
            model = self._find(_needed(own, key), kind, path)
            if "n" in own and model.text("n", own.text("n")) != own.text("n"):
                raise InputError.about(
                    "N differs from that of the model", "make them agree", own.where("n")
                )
            found = (_w_line if kind == "w" else _s_block)(
                own.updated({**model.entries, **own.entries}), nodes
            )
        return {"name": card.head, "nodes": Seq(tuple(nodes), card.head.location), **found}

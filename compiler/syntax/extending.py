"""`extends`: apply one document's changes to another."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..base.faults import Faults, suggest
from .tree import Map, Node, Scalar, Seq, find_name

_TABLES = ("params", "materials", "stackups", "sections", "subcircuits")
# Setting one of a group replaces the others.
_ALTERNATIVES = ({"length", "delay"}, {"step", "points", "per_decade"}, {"tolerance", "sigma"})


def extend(base: Map, changes: Map, faults: Faults) -> Map:
    result = _remove(base, changes, faults).without("name", "description")
    for key, node in changes.entries.items():
        old = result.entries.get(key)
        if isinstance(node, Scalar) and not node.text:
            continue
        if key in _TABLES and isinstance(old, Map) and isinstance(node, Map):
            node = _merge_table(key, old, node, faults)
        elif key in ("elements", "ports") and isinstance(node, Seq):
            node = _merge_named(
                old if isinstance(old, Seq) else Seq((), node.location), node, key, faults
            )
        elif key == "frequency" and isinstance(old, Map) and isinstance(node, Map):
            node = _merge_record(old, node)
        result = result.updated({key: node}, {key: changes.where(key)})
    return replace(result, location=changes.location)


def _merge_record(old: Map, new: Map) -> Map:
    if new.text("type", old.text("type")) != old.text("type"):
        old = old.without(
            *(key for key in old.entries if key not in ("name", "nodes", "to", "each", "row"))
        )
    for group in _ALTERNATIVES:
        if group & new.entries.keys():
            old = old.without(*group)
    if isinstance(new.entries.get("params"), Map):
        new = new.updated(
            {"params": old.map("params").updated(new.map("params").entries, new.map("params").keys)}
        )
    return old.updated(new.without("name").entries if "name" in old else new.entries, new.keys)


def _merge_table(section: str, table: Map, changes: Map, faults: Faults) -> Map:
    for written, new in changes.entries.items():
        spice = new.location.source.path.suffix.lower() not in (".yaml", ".yml")
        name = find_name(Scalar(written, new.location, spice), table.entries) or written
        old = table.entries.get(name)
        if old and section == "params" and Map in (type(old), type(new)):
            old, new = (
                node if isinstance(node, Map) else Map({"value": node}, node.location)
                for node in (old, new)
            )
        if isinstance(old, Map) and isinstance(new, Map):
            before = old.entries.get("elements")
            after = new.entries.get("elements")
            if isinstance(before, Seq) and isinstance(after, Seq):
                new = new.updated({"elements": _merge_named(before, after, "elements", faults)})
            new = _merge_record(old, new)
        table = table.updated({name: new}, {name: changes.where(written)})
    return table


def _named(items: Seq) -> Iterator[str]:
    """The names in a list of records, and in the lists inside those: parts of chains, segments of
    cavities.
    """
    for item in items.items:
        if isinstance(item, Map):
            if item.text("name"):
                yield item.text("name")
            for node in item.entries.values():
                if isinstance(node, Seq):
                    yield from _named(node)


def _rewrite(items: Seq, change: Callable[[Map], Map | None]) -> Seq:
    kept: list[Node] = []
    for item in items.items:
        if not isinstance(item, Map):
            kept.append(item)
            continue
        inner = {
            key: _rewrite(node, change)
            for key, node in item.entries.items()
            if isinstance(node, Seq)
        }
        if changed := change(item.updated(inner)):
            kept.append(changed)
    return Seq(tuple(kept), items.location)


def _merge_named(old: Seq, new: Seq, section: str, faults: Faults) -> Seq:
    known = dict.fromkeys(_named(old))
    changes: dict[str, Map] = {}
    added = []
    for item in new.items:
        name = item.scalar("name") if isinstance(item, Map) else None
        target = name and find_name(name, known)
        if name and target in changes:
            faults.error(f"'{target}' is changed twice", "join the two entries", name.location)
        elif target and isinstance(item, Map):
            changes[target] = item
        elif (
            name
            and isinstance(item, Map)
            and ("node" if section == "ports" else "type") not in item
        ):
            faults.error(
                f"the base has no '{name.text}' to change",
                suggest(name.text, known, section),
                name.location,
            )
        else:
            added.append(item)
    merged = _rewrite(
        old, lambda x: _merge_record(x, changes[x.text("name")]) if x.text("name") in changes else x
    )
    return Seq((*merged.items, *added), new.location)


def _remove(base: Map, changes: Map, faults: Faults) -> Map:
    sections = (*_TABLES, "elements", "ports")
    requests = changes.map("remove")
    if changes.items("remove"):
        faults.error(
            "`remove` must say what kind of thing",
            "write remove: {elements: [name]}",
            changes.where("remove"),
        )
    for section in requests.entries:
        if section not in sections:
            faults.error(
                f"unknown key '{section}'",
                suggest(section, sections, "keys"),
                requests.where(section),
            )
            continue
        if (
            len(requests.scalars(section)) < len(requests.items(section))
            or requests.map(section).entries
        ):
            faults.error(
                "`remove` takes lists of names", f"write {section}: [name]", requests.where(section)
            )
        for name in requests.scalars(section):
            base = _remove_one(base, section, name, faults)
    return base


def _remove_one(base: Map, section: str, name: Scalar, faults: Faults) -> Map:
    node = base.entries.get(section)
    known = dict.fromkeys(_named(node) if isinstance(node, Seq) else base.map(section).entries)
    if target := find_name(name, known):
        if isinstance(node, Seq):
            return base.updated(
                {
                    section: _rewrite(
                        node, lambda item: None if item.text("name") == target else item
                    )
                }
            )
        return base.updated({section: base.map(section).without(target)})
    subcircuits = base.map("subcircuits")
    outer, _, inner = name.text.partition(".")
    if (
        section == "elements"
        and inner
        and (owner := find_name(replace(name, text=outer), subcircuits.entries))
    ):
        body = _remove_one(subcircuits.map(owner), section, replace(name, text=inner), faults)
        return base.updated({"subcircuits": subcircuits.updated({owner: body})})
    remedy = suggest(name.text, known, section)
    if section == "elements" and subcircuits.entries:
        remedy += " (inside a subcircuit, write subcircuit.element)"
    faults.error(f"the base has no '{name.text}' to remove", remedy, name.location)
    return base

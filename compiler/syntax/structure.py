"""Check a syntax tree against a JSON Schema, one record at a time, and prune what is malformed.

Later stages then see only well-formed records, and can report their own faults in the same pass.
"""

from __future__ import annotations

import difflib
import json
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from jsonschema import Draft202012Validator

from ... import schemas
from ..base.faults import Faults, suggest
from .tree import Map, Node, Scalar, Seq

_SHAPES = {"object": "a mapping of keys to values", "array": "a list", "string": "a single value"}
_HOW = {
    "object": "write {key: value, …}",
    "array": "write [a, b], or one `- item` a line",
    "string": "drop the brackets",
}


# A schema is read once, and nothing here changes it.
_schema = cache(schemas.load)


@lru_cache(maxsize=4096)
def _verdict(level: str, instance: str) -> list[Any]:
    """What jsonschema says of an instance. Both are JSON, so that records of one shape share it."""
    return list(Draft202012Validator(json.loads(level)).iter_errors(json.loads(instance)))


class Checker:
    def __init__(self, schema_name: str, faults: Faults) -> None:
        self._schema = _schema(schema_name)
        self._faults = faults
        self._levels: dict[int, str] = {}  # by the id of a part of the schema

        self.pruned = False

    def check(self, document: Map) -> Map:
        result = self._node(document, self._schema, "the file")
        return result if isinstance(result, Map) else Map({}, document.location)

    def _resolved(self, schema: dict[str, Any]) -> dict[str, Any]:
        return (
            self._schema["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        )

    def _errors(self, node: Node, schema: dict[str, Any]) -> list[Any]:
        """What jsonschema says of this level of the tree alone."""
        instance: Any = node.text if isinstance(node, Scalar) and "enum" in schema else ""
        if isinstance(node, Seq):
            instance = [None] * min(len(node.items), 200)
        elif isinstance(node, Map):
            instance = dict.fromkeys(node.entries) if "properties" in schema else {}
        if id(schema) not in self._levels:
            keys = ("type", "enum", "required", "minItems", "maxItems")
            level = {key: schema[key] for key in keys if key in schema}
            if "properties" in schema:
                level["propertyNames"] = {"enum": list(schema["properties"])}
            self._levels[id(schema)] = json.dumps(level)
        return _verdict(self._levels[id(schema)], json.dumps(instance))

    def _node(self, node: Node, schema: dict[str, Any], what: str) -> Node | None:
        schema = self._resolved(schema)
        if isinstance(node, Scalar) and not node.text and schema.get("type") in ("object", "array"):
            node = Map({}, node.location) if schema["type"] == "object" else Seq((), node.location)
        if "anyOf" in schema and isinstance(node, Map):
            return self._variant(node, schema)
        errors = self._errors(node, schema)
        for error in errors:
            if error.schema_path[0] in ("type", "enum", "minItems", "maxItems"):
                self._report(node, schema, str(error.validator), what)
                self.pruned = True
                return None
        if isinstance(node, Seq):
            items = (
                self._node(item, schema["items"], f"each item of {what}") for item in node.items
            )
            kept = tuple(item for item in items if item)
            # A pair that has lost an item is no longer a pair.
            return None if len(kept) < schema.get("minItems", 0) else replace(node, items=kept)
        return self._record(node, schema, errors, what) if isinstance(node, Map) else node

    def _variant(self, node: Map, schema: dict[str, Any]) -> Node | None:
        """One of several records, chosen by `type` or by a key that only one of them has."""
        options = [self._resolved(option) for option in schema["anyOf"] if "$ref" in option]
        typed = {
            o["properties"]["type"]["enum"][0]: o for o in options if "type" in o["properties"]
        }
        for option in options:
            if "type" not in option["properties"] and all(
                key in node for key in option.get("required", ())
            ):
                return self._node(node, option, f"this {option['title']}")
        kind = node.scalar("type")
        if kind and kind.text in typed:
            return self._node(node, typed[kind.text], f"this {kind.text}")
        self.pruned = True
        if kind:
            self._faults.error(
                f"unknown type '{kind.text}'", suggest(kind.text, typed, "types"), kind.location
            )
        else:
            self._faults.error(
                "this element has no `type`", f"add one of: {', '.join(typed)}", node.location
            )
        return None

    def _report(self, node: Node, schema: dict[str, Any], rule: str, what: str) -> None:
        if rule == "enum" and isinstance(node, Scalar):
            choices = [choice for choice in schema["enum"] if isinstance(choice, str)]
            cause = f"{what} cannot be '{node.text}'"
            remedy = suggest(node.text, choices, "choices")
        elif rule in ("minItems", "maxItems") and isinstance(node, Seq):
            bound = f"at {'least' if rule == 'minItems' else 'most'} {schema[rule]}"
            cause = f"{what} has {len(node.items)} item(s)"
            remedy = f"give {bound}"
        else:
            wanted = schema.get("type", "string")
            wanted = wanted if isinstance(wanted, str) else wanted[0]
            cause = f"{what} must be {_SHAPES[wanted]}"
            remedy = _HOW[wanted]
        self._faults.error(cause, remedy, node.location)

    def _record(
        self, node: Map, schema: dict[str, Any], errors: list[Any], what: str
    ) -> Map | None:
        known = schema.get("properties", {})
        for key in [error.instance for error in errors if error.schema_path[0] == "propertyNames"]:
            remedy = suggest(key, known, "keys")
            if key[:1].isdigit() or key.endswith(")"):
                remedy = (
                    "a comma ends a value here: write decimals with a point, "
                    "and quote a value that has a comma"
                )
            self._faults.error(f"unknown key '{key}' in {what}", remedy, node.where(key))
            # Carry on as if the key were spelt right, so that one slip is one fault.
            meant = difflib.get_close_matches(
                key.lower()[:80], [name for name in known if name not in node], n=1
            )
            node = node.updated(dict.fromkeys(meant, node.entries[key])).without(key)
        missing = [key for key in schema.get("required", ()) if key not in node]
        for key in missing:
            hint = known[key].get("description", "")
            self._faults.error(
                f"{what} has no '{key}'", f"add `{key}`" + (hint and f": {hint}"), node.location
            )
        entries = {}
        for key, value in node.entries.items():
            if checked := self._node(
                value, known.get(key) or schema["additionalProperties"], f"'{key}'"
            ):
                entries[key] = checked
            elif key in schema.get("required", ()):
                missing.append(key)
            elif not known:
                # Keep the name defined, so that its uses are not faults too.
                entries[key] = Scalar("1", value.location)
        self.pruned |= bool(missing)
        return None if missing and schema is not self._schema else replace(node, entries=entries)

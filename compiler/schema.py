"""Build the circuit's JSON Schema from the element declarations.

`make schema` writes it to schemas/.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .elements import ELEMENTS
from .elements.corrections import CALIBRATION_FIELDS, CORRECTION_FIELDS
from .elements.drawings import (
    CONDUCTOR_FIELDS,
    DIELECTRIC_FIELDS,
    PIN_ROW_FIELDS,
    SECTION_FIELDS,
)
from .elements.element_type import ElementType
from .elements.fields import Field, Structure, list_of, reference, word
from .elements.joints import POST_FIELDS, POST_ROW_FIELDS
from .elements.lines import SEGMENT
from .elements.material_fields import MATERIAL
from .elements.multiline import ROW_FIELDS
from .elements.paths import SLICE_FIELDS
from .elements.stackups import LAYER_FIELDS, STACKUP_FIELDS
from .elements.traces import MASK_FIELDS, SHORT_FORMS, TRACE_FIELDS
from .elements.via_places import VIA_FIELDS, VIA_ROW_FIELDS
from .lowering.document import PORT_FIELDS
from .lowering.grid import BAND_FIELDS, FREQUENCY_FIELDS
from .lowering.repetition import EACH_FIELDS
from .syntax.loading import FORMAT


def _property(field: Field) -> dict[str, Any]:
    if isinstance(field, Structure):
        return {"description": field.doc, **field.schema}
    default = {} if field.default is None else {"default": field.default}
    return {"description": field.doc, **reference("value"), **default}


def _record(
    title: str, fields: Mapping[str, Field], required: Sequence[str] = ()
) -> dict[str, Any]:
    properties = {name: _property(field) for name, field in fields.items()}
    needs = {"required": list(required)} if required else {}
    return {
        "title": title,
        "type": "object",
        "properties": properties,
        **needs,
        "additionalProperties": False,
    }


def _table(name: str, doc: str) -> Structure:
    return Structure(doc, {"type": "object", "additionalProperties": reference(name)})


def _value(doc: str) -> Structure:
    return Structure(doc, reference("value"))


def _element(kind: ElementType) -> dict[str, Any]:
    common: dict[str, Field] = {
        "type": word(kind.doc, kind.name),
        "name": word("its name in messages, results and `extends`"),
        "nodes": list_of("name", "the nodes that it joins; 0 or gnd is ground"),
        "to": word("in a chain: hang this part between the present point and this node"),
        **EACH_FIELDS,
    }
    return _record(kind.name, {**common, **kind.fields}, ("type", *kind.required))


def circuit_schema() -> dict[str, Any]:
    elements = [reference(f"type_{name}") for name in ELEMENTS]
    names = list_of("name", "names")
    words = {"type": ["array", "string"], "items": reference("name")}
    param = {
        "value": _value("its value"),
        "min": _value("lower bound; a bounded param is free in a fit"),
        "max": _value("upper bound"),
        "tolerance": _value(
            "half-width of a uniform spread for `pbtl yield`, such as 0.05 mm or 5%"
        ),
        "sigma": _value("standard deviation of a normal spread for `pbtl yield`"),
    }
    subcircuit = {
        "pins": list_of("name", "its nodes that an instance connects"),
        "params": _table("value", "its params, with their defaults"),
        "elements": list_of("element", "its elements"),
    }
    removable = dict.fromkeys(
        ("params", "materials", "stackups", "sections", "subcircuits", "elements", "ports"), names
    )
    top = {
        "format": Structure("the version of this format", {"enum": [FORMAT, str(FORMAT)]}),
        "name": word("what results are called; by default the file's name"),
        "description": word("free text"),
        "extends": word("a circuit file to start from"),
        "include": Structure(
            "files whose params, materials, subcircuits and elements are added", words
        ),
        "remove": Structure(
            "what to drop from the circuit that this extends", _record("remove", removable)
        ),
        "frequency": Structure("the grid of S-parameters", _record("frequency", FREQUENCY_FIELDS)),
        "fitted_band": Structure(
            "where the values were fitted to data; use outside it gets a warning",
            _record("fitted_band", BAND_FIELDS, ("stop",)),
        ),
        "params": _table("param", "named values, which can be set, swept and fitted"),
        "materials": _table("material", "named materials"),
        "pinout": Structure(
            "the connector's pins: a text for each row, such as G T0+ T0- G; or a pasted table",
            {"type": ["object", "string"], "additionalProperties": words},
        ),
        "stackups": _table("stackup", "named stack-ups of boards"),
        "sections": _table("section", "named cross-sections"),
        "subcircuits": _table("subcircuit", "named groups of elements"),
        "ports": list_of("port", "the ports, numbered in this order", minItems=1),
        "globals": list_of("name", "nodes that are the same inside every subcircuit"),
        "pairs": word('makes the ports differential, such as "1,3:2,4"; or `pinout`'),
        "transmitters": Structure("the ports that send, such as board_T*, card_R*", words),
        "elements": list_of("element", "the parts of the circuit"),
        "calibration": Structure(
            "corrections to a drawn circuit, as `pbtl calibrate` finds them",
            _record("calibration", CALIBRATION_FIELDS),
        ),
    }
    # With `extends`, an entry may hold just a name and what changes. pbtl checks the merged result.
    change = {"title": "a change to the base circuit", "type": "object", "required": ["name"]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_record("pbtl circuit", top),
        "if": {"required": ["extends"]},
        "else": {"properties": {"elements": {"items": {"required": ["type"]}}}},
        "$defs": {
            "name": {"type": ["string", "number", "boolean"]},
            "value": {"type": ["string", "number"]},
            "param": {**_record("param", param), "type": ["object", "string", "number"]},
            "material": _record("material", MATERIAL),
            "section": _record("section", SECTION_FIELDS),
            "dielectric": _record("dielectric", DIELECTRIC_FIELDS),
            "conductor": _record("conductor", CONDUCTOR_FIELDS, ("name",)),
            **{name: _record(name, fields) for name, fields in SHORT_FORMS.items()},
            "solder_mask": _record("mask", MASK_FIELDS, ("thickness",)),
            "stackup": _record("stackup", STACKUP_FIELDS),
            "layer": _record("layer", LAYER_FIELDS),
            "trace": _record("trace", TRACE_FIELDS, ("stackup", "layer", "width")),
            "via": _record("via", VIA_FIELDS, ("at", "from", "to")),
            "via_row": _record("via_row", VIA_ROW_FIELDS, ("row", "pitch")),
            "correction": _record("correction", CORRECTION_FIELDS),
            "matrices": _record("matrices", ROW_FIELDS, ("f", "l", "c")),
            "post": _record("post", POST_FIELDS, ("at", "z")),
            "pin_row": _record("pin_row", PIN_ROW_FIELDS, ("row", "pitch", "width", "y")),
            "post_row": _record("post_row", POST_ROW_FIELDS, ("row", "pitch", "z", "nodes")),
            "slice": _record("slice", SLICE_FIELDS),
            "slice_or_tap": {"type": "object", "anyOf": [reference("tap"), reference("slice")]},
            "subcircuit": _record("subcircuit", subcircuit),
            "port": _record("port", {**PORT_FIELDS, **EACH_FIELDS}),
            "segment": _record("segment", {"name": word("its name in `extends`"), **SEGMENT}),
            "tap": _record("tap", {"tap": word("a name for the node at this point")}, ("tap",)),
            "segment_or_tap": {"type": "object", "anyOf": [reference("tap"), reference("segment")]},
            "element": {
                "type": "object",
                "anyOf": [*elements, {**change, "not": {"required": ["type"]}}],
            },
            "part": {"type": "object", "anyOf": [reference("tap"), *elements]},
            **{f"type_{name}": _element(kind) for name, kind in ELEMENTS.items()},
        },
    }


if __name__ == "__main__":
    Path(sys.argv[1], "circuit.schema.json").write_text(
        json.dumps(circuit_schema(), indent=1) + "\n", "utf-8"
    )

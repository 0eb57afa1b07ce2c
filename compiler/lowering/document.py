"""A file → a checked, flat circuit, or every fault in it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base import limits
from ..base.faults import Faults, LimitError, Source
from ..base.units import RESISTANCE
from ..elements.builder import Builder
from ..elements.corrections import CALIBRATION_FIELDS, Calibration
from ..elements.drawings import SECTION_FIELDS
from ..elements.fields import POSITIVE, Field, ValueField, word
from ..elements.magnetics import connect_inductors
from ..elements.material_fields import MATERIAL
from ..elements.sections import build_section
from ..elements.sources import connect_sources
from ..elements.stackups import STACKUP_FIELDS, build_stackup
from ..ir import cells
from ..ir.circuit import GROUND, Circuit, Pairing, Port
from ..ir.pinout import Pinout
from ..ir.requirements import Validator
from ..ir.scope import Scope, declared_value
from ..ir.settings import matching_ports
from ..syntax.extending import extend
from ..syntax.kicad import with_kicad_layers
from ..syntax.loading import Loader, is_netlist
from ..syntax.structure import Checker
from ..syntax.tree import PIN_KEY, Map, Scalar, find_name, named_path
from ..syntax.yaml_reader import read_yaml
from .connectivity import check_connectivity
from .grid import BAND_FIELDS, FREQUENCY_FIELDS, fitted_band, frequency_grid
from .instance import Flat, Instance, too_many_elements
from .pairing import paired
from .pin_map import read_pinout
from .repetition import spelled_out

PORT_FIELDS: dict[str, Field] = {
    "name": word("what results call this port; by default its node's name"),
    "node": word("the node that it drives"),
    "ref": word("the node that it returns on; by default ground"),
    "z0": ValueField(RESISTANCE, "its reference impedance, such as 85 ohm", POSITIVE),
}


def load_circuit(
    path: str | os.PathLike[str] | Source, needs_ports: bool = True, changes: str = ""
) -> Circuit:
    """Read and check a YAML or netlist file. Raises InputError with all its faults.

    Without `needs_ports`, the file may hold only sections. `changes` is YAML that is applied as if
    it extended the file.
    """
    faults = Faults()
    loader = Loader(faults)
    with faults.collect():
        document = loader.load(path)
        if changes:
            source = Source(Path("changes.yaml"), changes, changes)
            changed = extend(document, read_yaml(source, faults), faults)
            document = replace(document.updated(changed.entries), location=document.location)
        if needs_ports or "elements" in document:
            _check_essentials(document, faults)
        document, boards = with_kicad_layers(document, faults)
        checker = Checker("circuit", faults)
        circuit = lower(checker.check(document), faults, whole=not checker.pruned)
    faults.raise_errors()
    files = (*loader.files, *map(named_path, boards), *(part.path for part in circuit.sampled))
    references = (*loader.references, *boards, *(part.file for part in circuit.sampled))
    return replace(
        circuit,
        files=files,
        references=references,
        warnings=tuple(faults),
        ignore_case=is_netlist(circuit.source.path),
    )


def lower(document: Map, faults: Faults, whole: bool) -> Circuit:
    """`whole` is False if malformed records were pruned from the document."""
    pinout = None
    if "pinout" in document:
        pinout = Pinout((), {})  # stands in for a faulty one, so that its uses are not faults too
        with faults.collect():
            pinout = read_pinout(document)
    errors = faults.errors
    document = spelled_out(document, pinout, faults)
    whole = whole and faults.errors == errors and (pinout is None or bool(pinout.pins))
    _check_size(document)
    declarations = document.map("params")
    for name in declarations.entries:
        if not name.isidentifier():
            remedy = "use letters, digits and _, and start with a letter"
            faults.error(
                f"'{name}' cannot be the name of a param", remedy, declarations.where(name)
            )
    scope = Scope(
        {name: (declared_value(node), None) for name, node in declarations.entries.items()}, faults
    )
    flat = Flat(
        document,
        faults,
        scope,
        pinout=pinout,
        incomplete=is_netlist(document.location.source.path) and faults.errors > 0,
    )
    top = Instance(flat, scope)

    frequency = np.zeros(0)
    with faults.collect():
        if "frequency" in document:
            frequency = frequency_grid(
                Builder(document.map("frequency"), FREQUENCY_FIELDS, top, "frequency", "")
            )
    frequency.flags.writeable = False
    flat.band = top.band = frequency
    fitted = None
    with faults.collect():
        if "fitted_band" in document:
            fitted = fitted_band(
                Builder(document.map("fitted_band"), BAND_FIELDS, top, "fitted_band", "")
            )
    calibration = None
    if document.map("calibration").entries:
        record = document.map("calibration")
        calibration = Calibration(Builder(record, CALIBRATION_FIELDS, top, "calibration", ""))
    flat.calibration = top.calibration = calibration
    for name in document.map("stackups").entries:
        with faults.collect():
            record = document.map("stackups").map(name)
            flat.stackups[name] = build_stackup(Builder(record, STACKUP_FIELDS, top, name, name))
    for name in document.map("sections").entries:
        with faults.collect():
            flat.sections[name] = build_section(
                Builder(document.map("sections").map(name), SECTION_FIELDS, top, name, name),
                calibration,
            )
    ports = _ports(document, top)
    top.add_all(document)
    flat.sections |= {section.name: section for section in flat.trace_sections.values()}
    connect_inductors(flat.inductors, flat.mutuals, faults)
    connect_sources(flat.sources, faults)
    ranges = None
    if calibration and not faults.errors:
        with faults.collect():
            calibration.check_sections({name: x.conductors for name, x in flat.sections.items()})
            calibration.correct_lines(flat.branches)
            ranges = calibration.ranges
    _check_unused(flat)
    slopes = {rule.slope.name for rule in flat.requirements}
    params = {
        name: scope.describe(name, node, slopes) for name, node in declarations.entries.items()
    }
    if len(frequency) * len(ports) ** 2 > limits.S_ENTRIES:
        cause = f"{len(ports)} ports at {len(frequency)} frequencies are too many"
        remedy = f"keep points × ports² within {limits.S_ENTRIES:.0e}"
        faults.error(cause, remedy, document.where("ports"))
    # Where an element is missing, its neighbours would only look loose.
    elif whole and not flat.incomplete:
        check_connectivity(flat, ports)
    pairings: tuple[Pairing, ...] = ()
    if "pairs" in document and not faults.errors:
        with faults.collect():
            pairings = paired(document, top, ports)
            ports = tuple(pairing.differential for pairing in pairings)
    transmitters: list[str] = []
    for text in document.scalars("transmitters") if not faults.errors else ():
        with faults.collect():
            transmitters += matching_ports([port.name for port in ports], text.text, text.location)
    for fault in Validator(flat.requirements).faults({}, frequency.max(initial=0)):
        faults.add(fault)
    return Circuit(
        name=document.text("name") or document.location.source.path.stem,
        frequency=frequency,
        params=params,
        ports=ports,
        elements=tuple(flat.elements),
        branches=tuple(flat.branches),
        sampled=tuple(flat.sampled),
        requirements=tuple(r for r in flat.requirements if r.expr.params or not r.slope.is_zero),
        files=(),
        source=document.location.source,
        fitted_band=fitted,
        sections=flat.sections,
        common_ports=tuple(pairing.common for pairing in pairings),
        pairings=pairings,
        pinout=pinout,
        negatives=frozenset(flat.negatives),
        ceiling=min(flat.ceilings, default=None),
        calibrated_over=ranges,
        stackups=flat.stackups,
        transmitters=tuple(dict.fromkeys(transmitters)),
    )


def _check_size(document: Map) -> None:
    """Count before anything is built, so that a refusal is quick."""
    if (ports := len(document.items("ports"))) > limits.PORTS:
        raise LimitError.about(
            f"{ports} ports are too many", f"keep to {limits.PORTS}", document.where("ports")
        )
    bodies = document.map("subcircuits")
    sizes: dict[str, int] = {}

    def size(owner: Map, depth: int) -> int:
        total = 0
        for record in (*owner.maps("elements"), *owner.maps("parts")):
            total += 1 + size(record, depth)
            use = record.scalar("use")
            if use and (name := find_name(use, bodies.entries)) and depth < limits.NESTING:
                if name not in sizes:
                    sizes[name] = 0  # a cycle is reported where it is built
                    sizes[name] = size(bodies.map(name), depth + 1)
                total += sizes[name]
            if total > limits.ELEMENTS:
                raise too_many_elements(record.location)
        return total

    size(document, 0)


def _ports(document: Map, top: Instance) -> tuple[Port, ...]:
    ports: dict[str, Port] = {}
    for record in document.maps("ports"):
        with top.faults.collect():
            builder = Builder(
                record, PORT_FIELDS, top, record.text("name") or record.text("node"), ""
            )
            z0 = builder.value("z0")
            if not builder.has("node"):
                raise builder.fault(
                    f"the port '{builder.name}' has no 'node'",
                    "add `node`: the node that it drives",
                )
            node, ref = (
                top.node(record.scalar(key) or Scalar(GROUND, record.location))
                for key in ("node", "ref")
            )
            if builder.name in ports:
                raise builder.fault(
                    f"two ports are called '{builder.name}'", "give each its own name", "name"
                )
            if node == ref:
                raise builder.fault(
                    f"the port '{builder.name}' is shorted",
                    "put it on a node other than its reference",
                    "node",
                )
            if ref != GROUND:
                terminal = (node, ref)
                node = builder.inner_node()
                builder.connect([cells.series("")], terminal, node)
            ports[builder.name] = Port(
                builder.name, node, z0, record.location, pin=record.text(PIN_KEY)
            )
    return tuple(ports.values())


def _check_unused(flat: Flat) -> None:
    """Faults in materials and subcircuits count even where nothing uses them."""
    document = flat.document
    spare = Instance(
        Flat(
            document,
            flat.faults,
            flat.scope,
            instantiated=flat.instantiated,
            sections=flat.sections,
            stackups=flat.stackups,
            pinout=flat.pinout,
        ),
        flat.scope,
    )
    for name in document.map("materials").entries:
        builder = Builder(document.map("materials").map(name), MATERIAL, spare, name, name)
        for key in builder.record.entries:
            if isinstance(MATERIAL[key], ValueField):
                builder.value(key)
    for name in document.map("subcircuits").entries:
        body = document.map("subcircuits").map(name)
        if name not in flat.instantiated and not flat.faults.errors:
            record = Map({"use": Scalar(name, body.location)}, body.location)
            with flat.faults.collect():
                spare.instantiate(
                    Builder(
                        record,
                        {},
                        spare,
                        name,
                        name,
                        tuple(pin.text for pin in body.scalars("pins")),
                    )
                )


def _check_essentials(document: Map, faults: Faults) -> None:
    examples = {
        "frequency": (
            "frequency: {start: 10 MHz, stop: 64 GHz, step: 10 MHz}",
            ".sp lin 6400 10meg 64g",
        ),
        "ports": ("ports: [{name: in, node: a, z0: 85 ohm}]", "V1 a 0 dc 0 ac 1 portnum 1 z0 50"),
    }
    netlist = is_netlist(document.location.source.path)
    for key, example in examples.items():
        # A netlist's card may be there, and have a fault of its own.
        if key not in document and not (netlist and faults.errors):
            faults.error(
                f"the circuit has no {key}",
                f"add a line such as `{example[netlist]}`",
                document.location,
            )

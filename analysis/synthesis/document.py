"""A sketch as a circuit in the YAML format, with a comment on each part."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiler.base.units import (
    CAPACITANCE,
    CONDUCTANCE,
    FREQUENCY,
    INDUCTANCE,
    LENGTH,
    LIGHT_SPEED,
    RESISTANCE,
    TIME,
    Dimension,
    show,
)
from ..channels.sparameters import SParameters
from .refit import Variables
from .sketch import MEDIUM, RESONATORS, STUBS, End, Key, Part, Sketch
from .solver import F_DIELECTRIC, F_HIGH, F_LOW

_STEMS = {
    "line": "line",
    "open_stub": "stub",
    "short_stub": "shorted_stub",
    "trap": "trap",
    "tank": "tank",
    "c": "c",
    "l": "l",
    "r": "r",
    "g": "leak",
    "block": "blocking_c",
    "load": "load",
    "tap": "tap",
}
_WORDS = {
    "c": "a shunt capacitance",
    "l": "a series inductance",
    "r": "a series resistance",
    "g": "a shunt conductance",
    "block": "a blocking capacitor",
    "load": "the load",
    "tap": "a point that couples",
}
_SLOPES = ("er_slope", "tand_slope")
_LEAST = 1e-9  # stands for zero where a value is divided by
_ROOM = 3  # a written param may be this many times larger or smaller
_ROOM_TO_TUNE = 2  # the same for a resonant frequency
_ROOM_TO_SHORTEN = 10  # a stub may be this many times shorter, since that is the usual fix
_MOST_ER_SLOPE = 0.7  # of er, over the band
_MOST_TAND = 0.05  # the upper bound of a loss tangent that was found to be zero
_ROUNDING = 0.005  # bounds are widened by this share, so that three digits still hold the value
# A stub resonates where er has its value at that resonance, which is not yet known. This power is a
# rough stand-in for iterating, and serves only the comment in the file.
_DISPERSION_POWER = 1.15
_POINTS = (801, 6400)  # the fewest and the most frequencies of the written circuit


@dataclass(frozen=True)
class Described:
    """One part of the circuit, as a person would speak of it."""

    name: str
    kind: str
    delay_s: float | None  # from the near end of its path
    text: str
    params: list[str]


class Writer:
    """Turns a sketch into a YAML document.

    With `er`, lines are given lengths. Without it they are given delays, which is all that the data
    shows.
    """

    def __init__(self, sketch: Sketch, network: SParameters, er: float | None) -> None:
        self._sketch = sketch
        self._network = network
        self._er = er
        self._top = float(network.frequency[-1])
        self._z = float(network.z0[0])
        self._speed = LIGHT_SPEED / np.sqrt(er or 1)
        self.params: dict[str, Any] = {}
        self.names: dict[Key, str] = {}  # of the param that holds each value
        self.comments: dict[str, str] = {}
        self.parts: list[Described] = []
        self._shared = len(sketch.lanes) > len(sketch.conductors)
        self.labels = self._label_parts()  # by the number of a part
        variables = Variables(sketch)
        self._limits = dict(zip(variables.keys, np.transpose(variables.bounds), strict=True))

    def _label_parts(self) -> dict[int, str]:
        sketch = self._sketch
        counts = Counter[str]()
        labels = {}
        for conductor, row in enumerate(sketch.conductors):
            if sketch.is_cavity(conductor):
                counts["cavity"] += 1
                own = Counter[str]()
                for part in row[1:-1]:
                    own[part.kind] += 1
                    labels[part.number] = (
                        f"cavity{counts['cavity']}_{_STEMS[part.kind]}{own[part.kind]}"
                    )
                for part, side in ((row[0], "a"), (row[-1], "b")):
                    labels[part.number] = f"cavity{counts['cavity']}_via_{side}"
                continue
            for part in row:
                counts[part.kind] += 1
                labels[part.number] = f"{_STEMS[part.kind]}{counts[part.kind]}"
        return labels

    def _in_si(self, key: Key) -> tuple[str, float, Dimension | None]:
        """The ending of the param's name, its value and its dimension."""
        x = self._sketch.values[key]
        top = self._top
        z = self._z
        span = ("length", x / top * self._speed, LENGTH) if self._er else ("delay", x / top, TIME)
        found: dict[str, tuple[str, float, Dimension | None]] = {
            **dict.fromkeys(("delay", "reach"), span),
            "z": ("z0", x * z, RESISTANCE),
            "y": ("z0", z / max(x, _LEAST), RESISTANCE),
            "tand": ("tand", x, None),
            "tand_slope": ("tand_slope", x / top, TIME),
            "er_slope": ("er_slope", x * (self._er or 1) / top, TIME),
            "skin": ("alpha_c", x * top / self._speed, Dimension(metre=-1)),
            "c": ("c", x / (top * z), CAPACITANCE),
            "l": ("l", x * z / top, INDUCTANCE),
            **dict.fromkeys(("r", "load"), ("r", x * z, RESISTANCE)),
            "g": ("g", x / z, CONDUCTANCE),
            "block": ("c", 1 / (max(x, _LEAST) * top * z), CAPACITANCE),
            "f": ("f", x * top, FREQUENCY),
            "damping": ("q", 1 / max(x, _LEAST), None),
            "k": ("k", x, None),
        }
        return found[key[1]]

    def _param(self, key: Key, owner: str = "") -> str:
        """The name of a value's param, which this adds with bounds that leave it room to be
        changed.
        """
        if key in self.names:
            return self.names[key]
        ending, value, dimension = self._in_si(key)
        owner = owner or self.labels.get(key[0], "")
        alone = sum(number == key[0] for number, _ in self._sketch.values) == 1 and key[1] not in (
            "delay",
            "reach",
        )
        name = self.names[key] = (
            ending if key[0] == MEDIUM else owner if alone else f"{owner}_{ending}"
        )
        divides = ending in ("z0", "q") or (key[0], "f") in self._sketch.values
        low, high = value / _ROOM if divides else 0.0, _ROOM * value
        if key[1] == "f":
            low, high = value / _ROOM_TO_TUNE, _ROOM_TO_TUNE * value
        elif key[1] == "reach":
            low = value / _ROOM_TO_SHORTEN
        elif key[1] == "k":
            low, high = min(self._limits[key][0], value), max(self._limits[key][1], value)
        elif key[1] == "er_slope":
            low, high = np.array([-_MOST_ER_SLOPE, _MOST_ER_SLOPE]) * (self._er or 1) / self._top
        elif not high:
            high = _MOST_TAND if key[1] == "tand" else _LEAST
        slope = key[1] in _SLOPES
        self.params[name] = {
            "value": show(value, dimension, 7, slope),
            "min": show(low - _ROUNDING * abs(low), dimension, 3, slope),
            "max": show(high + _ROUNDING * abs(high), dimension, 3, slope),
        }
        return name

    def _material(self) -> dict[str, Any]:
        sketch = self._sketch
        fields: dict[str, Any] = {"er": float(f"{self._er:.7g}")} if self._er else {}
        for key in (key for key in sketch.values if key[0] == MEDIUM):
            fields[self._in_si(key)[0]] = self._param(key)
        if "alpha_c" in fields:
            fields["f_ref"] = show(self._top, FREQUENCY, 9)
        if sketch.causal:
            corners = {"f_dielectric": F_DIELECTRIC, "f_low": F_LOW, "f_high": F_HIGH}
            fields |= {"dielectric": "djordjevic_sarkar", "conductor": "causal"}
            fields |= {
                name: show(share * self._top, FREQUENCY, 9) for name, share in corners.items()
            }
        return fields

    def _segment(self, part: Part, conductor: int, z0: float) -> dict[str, Any]:
        z, tand = self._sketch.sources(conductor)[part.number]
        span, z = ("delay", z) if part.kind == "line" else ("reach", (part.number, "y"))
        fields = {"length" if self._er else "delay": self._param((part.number, span))}
        fields["z0"] = self._param(z) if z else show(z0, RESISTANCE, 9)
        return fields | ({"tand": self._param(tand)} if tand[0] != MEDIUM else {})

    def _record(self, part: Part, conductor: int, z0: float) -> dict[str, Any]:
        kind, number = part
        if kind == "line" or kind in STUBS:
            return {
                "type": "pbtl" if kind == "line" else kind,
                **self._segment(part, conductor, z0),
                "material": "path",
            }
        if kind in RESONATORS:
            values = {
                self._in_si((number, name))[0]: self._param((number, name))
                for name in (part.strength[1], "f", "damping")
            }
            return {"type": "subcircuit", "use": kind, "params": values}
        value = self._param(part.strength)
        if kind == "g":
            return {"type": "junction", "g": value}
        types = {
            "c": "capacitor",
            "block": "capacitor",
            "l": "inductor",
            "r": "resistor",
            "load": "resistor",
        }
        return {"type": types[kind], **({"to": 0} if kind in ("c", "load") else {}), "value": value}

    def _place(self, delay: float) -> str:
        return show(delay * self._speed, LENGTH, 3) if self._er else show(delay, TIME, 3)

    def _says(self, part: Part, start: float, end: float) -> str:
        values = self._sketch.values
        top = self._top
        if part.kind == "line":
            z, _ = self._sketch.sources(self._sketch.place_of(part.number)[0])[part.number]
            shared = (
                f", with the impedance of {self.labels[z[0]]}" if z and z[0] != part.number else ""
            )
            return f"from {self._place(start)} to {self._place(end)}{shared}"
        where = f"at {self._place(start)}"
        if part.kind in STUBS:
            f = (0.25 if part.kind == "open_stub" else 0.5) / values[part.number, "reach"]
            f /= np.sqrt(1 + values.get((MEDIUM, "er_slope"), 0) * min(f, 1)) ** _DISPERSION_POWER
            return f"{where}: resonates near {show(f * top, FREQUENCY, 3)}" + (
                ", above the band" if f > 1 else ""
            )
        if part.kind in RESONATORS:
            return (
                f"{where}: stands in for a resonance at "
                f"{show(values[part.number, 'f'] * top, FREQUENCY, 4)}, of unknown cause"
            )
        return f"{where}: {_WORDS[part.kind]}"

    def _chain(self, conductor: int, z0: float) -> list[dict[str, Any]]:
        records = []
        delay = 0.0
        seen = set()
        for part in self._sketch.row(conductor):
            name = self.labels[part.number] + ("_mirror" if part in seen else "")
            start = delay
            delay = delay + self._sketch.delay_of((part,)) / self._top
            seen.add(part)
            if part.kind == "tap":
                records.append({"tap": name})
                continue
            record = self._record(part, conductor, z0)
            records.append({"type": record.pop("type"), "name": name, **record})
            self._describe(name, part.kind, start, self._says(part, start, delay), {part.number})
        return records

    def _describe(
        self, name: str, kind: str, delay: float | None, text: str, numbers: set[int]
    ) -> None:
        self.comments[name] = text
        params = [param for (number, _), param in self.names.items() if number in numbers]
        self.parts.append(Described(name, kind, delay, text, params))

    def _cavity(self, conductor: int, modes: list[float]) -> dict[str, Any]:
        row = self._sketch.conductors[conductor]
        segments: list[dict[str, Any]] = []
        name = self.labels[row[0].number].partition("_")[0]
        lines: list[dict[str, Any]] = []
        waiting: list[str] = []
        for part in row[1:-1]:
            if part.kind == "tap":
                segments.append({"tap": self.labels[part.number]})
            elif part.kind == "c":
                waiting.append(self._param(part.strength))
            else:
                lines.append(
                    self._segment(part, conductor, self._z)
                    | ({"c_a": " + ".join(waiting)} if waiting else {})
                )
                segments.append(lines[-1])
                waiting = []
        if waiting:
            lines[-1]["c_b"] = " + ".join(waiting)
        vias = {"via_a": self._param(row[0].strength), "via_b": self._param(row[-1].strength)}
        resonances = ", ".join(show(f * self._top, FREQUENCY, 4) for f in modes) or "above the band"
        self._describe(
            name,
            "cavity",
            None,
            f"ground that is tied down only at its ends; resonates at {resonances}",
            {p.number for p in row},
        )
        head = {
            "type": "ground_cavity",
            "name": name,
            "nodes": [f"{name}_a", f"{name}_b"],
            "material": "path",
        }
        return {**head, **vias, "segments": segments}

    def _end(self, end: End, kind: str) -> str:
        label = self.labels[end[1]]
        lane = self._sketch.lanes[end[0]]
        if not lane.ports:
            return label.replace("_", ".", 1) if kind == "k" else label
        return f"path{end[0] + 1}{'.' if kind == 'k' else '_'}{label}" if self._shared else label

    def _couplings(self) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = []
        for count, (kind, number, links) in enumerate(self._sketch.couplings, 1):
            name = f"coupling{count}"
            value = self._param((number, kind), name)
            ends = [[self._end(end, kind) for end in link] for link in links]
            names = [name + letter for letter in "ab"] if len(links) > 1 else [name]
            for own, pair in zip(names, ends, strict=True):
                if kind == "k":
                    records.append({"type": "mutual", "name": own, "inductors": pair, "k": value})
                else:
                    records.append(
                        {"type": "capacitor", "name": own, "nodes": pair, "value": value}
                    )
            delay = self._sketch.delay_to(links[0][0][1]) / self._top
            (first, _), (second, _) = links[0]
            other = (
                f"path{second + 1}"
                if self._sketch.lanes[second].ports
                else ends[0][1][:7].strip("._")
            )
            field = "magnetic" if kind == "k" else "electric"
            text = f"at {self._place(delay)}: {field} coupling of path{first + 1} to {other}"
            self._describe(names[0], "coupling", delay, text, {number})
        return records

    def document(self, modes: dict[int, list[float]]) -> dict[str, Any]:
        """The whole circuit. `modes` has the resonances of each cavity, by the index of its
        conductor.
        """
        sketch = self._sketch
        network = self._network
        material = self._material()
        elements = []
        subcircuits: dict[str, Any] = {}
        for index, (conductor, ports) in enumerate(sketch.lanes):
            nodes = [f"p{port + 1}" for port in ports] + (
                [f"end{index + 1}"] if len(ports) == 1 else []
            )
            name = f"path{index + 1}" if len(sketch.lanes) > 1 else "path"
            if not ports:
                elements.append(self._cavity(conductor, modes[conductor]))
            elif not self._shared:
                parts = self._chain(conductor, network.z0[ports[0]])
                if len(ports) == 1:
                    # The load is the last part in series, on the way to ground.
                    nodes[1] = "0"
                    del parts[-1]["to"]
                elements.append({"type": "chain", "name": name, "nodes": nodes, "parts": parts})
            else:
                taps = [
                    self.labels[part.number]
                    for part in sketch.conductors[conductor]
                    if part.kind == "tap"
                ]
                if not subcircuits:
                    chain = {
                        "type": "chain",
                        "name": "row",
                        "nodes": ["a", "b"],
                        "parts": self._chain(0, network.z0[ports[0]]),
                    }
                    subcircuits["path"] = {"pins": ["a", "b", *taps], "elements": [chain]}
                elements.append(
                    {
                        "type": "subcircuit",
                        "name": name,
                        "use": "path",
                        "nodes": nodes + [f"{name}_{tap}" for tap in taps],
                    }
                )
        elements += self._couplings()
        subcircuits |= {
            kind: _RESONATORS[kind]
            for kind in RESONATORS
            if any(part.kind == kind for part in sketch.parts)
        }
        body = {"materials": {"path": material}, "subcircuits": subcircuits, "elements": elements}
        return frame_of(network, self.params, body)


def frame_of(network: SParameters, params: dict[str, Any], body: dict[str, Any]) -> dict[str, Any]:
    """A circuit with the band and the ports of the data. Their nodes are p1, p2 and so on."""
    f = network.frequency
    band = {"start": show(f[0], FREQUENCY, 12), "stop": show(f[-1], FREQUENCY, 12)}
    ports = [
        {"name": name, "node": f"p{number}", "z0": show(z0, RESISTANCE, 12)}
        for number, (name, z0) in enumerate(zip(network.port_names, network.z0, strict=True), 1)
    ]
    return {
        "format": 1,
        "name": network.name,
        "frequency": {**band, "points": int(np.clip(len(f), *_POINTS))},
        "fitted_band": band,
        "params": params,
        "ports": ports,
        **body,
    }


def _two_pin(kind: str, name: str, nodes: list[Any], value: str) -> dict[str, Any]:
    return {"type": kind, "name": name, "nodes": nodes, "value": value}


_RESONATORS = {
    "trap": {
        "pins": ["a"],
        "params": {"c": "1 fF", "f": "1 GHz", "q": 100},
        "elements": [
            _two_pin("capacitor", "c", ["a", "m"], "c"),
            _two_pin("inductor", "l", ["m", "n"], "1 / ((2 * pi * f)**2 * c)"),
            _two_pin("resistor", "r", ["n", 0], "1 / (2 * pi * f * c * q)"),
        ],
    },
    "tank": {
        "pins": ["a", "b"],
        "params": {"l": "1 pH", "f": "1 GHz", "q": 100},
        "elements": [
            _two_pin("inductor", "l", ["a", "b"], "l"),
            _two_pin("capacitor", "c", ["a", "b"], "1 / ((2 * pi * f)**2 * l)"),
            _two_pin("resistor", "r", ["a", "b"], "2 * pi * f * l * q"),
        ],
    },
}

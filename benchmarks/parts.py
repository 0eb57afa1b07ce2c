"""The benchmark circuits as plain data, from which each tool builds its own model."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
LINE_FIELDS = ("length", "z0", "er", "er_slope", "tand", "tand_slope", "alpha_c")


@dataclass
class Part:
    type: str
    name: str
    nodes: list[str]
    values: slice  # its place in the vector of all values


class Case:
    def __init__(self, name: str) -> None:
        self.document = yaml.safe_load((CASES / f"{name}.yaml").read_text())
        grid = self.document["frequency"]
        params = self.document.get("params", {})
        self.frequency = np.linspace(grid["start"], grid["stop"], grid["points"])
        self.ports = [port["node"] for port in self.document["ports"]]
        self.z0 = self.document["ports"][0]["z0"]
        self.parts = []
        self.names = []
        values = []
        for element in self.document["elements"]:
            fields = ("value",) if "value" in element else LINE_FIELDS
            span = slice(len(values), len(values) + len(fields))
            self.parts.append(Part(element["type"], element["name"], element["nodes"], span))
            self.names += [f"{element['name']}_{field}" for field in fields]
            values += [params.get(element[field], element[field]) for field in fields]
        self.values = np.array(values, dtype=float)

    def varied(self, call: int) -> np.ndarray:
        """Every value, moved by up to 1%, so that no tool can reuse an earlier result."""
        return self.values * np.random.default_rng(call).uniform(0.99, 1.01, len(self.values))

    def write_with_params(
        self, path: Path, fields: tuple[str, ...] = (*LINE_FIELDS, "value")
    ) -> list[str]:
        """The circuit with each of `fields` as a param of its own. Returns their names."""
        chosen = {
            n: float(v)
            for n, v in zip(self.names, self.values, strict=True)
            if n.split("_", 1)[1] in fields
        }
        elements = [
            {k: f"{e['name']}_{k}" if k in fields else v for k, v in e.items()}
            for e in self.document["elements"]
        ]
        params = {**({} if "length" in fields else self.document.get("params", {})), **chosen}
        path.write_text(yaml.safe_dump({**self.document, "params": params, "elements": elements}))
        return list(chosen)

    def cascade_order(self) -> list[Part]:
        """For a chain: the parts from port 1 to port 2, each shunt part at its node."""
        ordered = []
        node = self.ports[0]
        left = list(self.parts)
        while left:
            here = sorted(
                (part for part in left if part.nodes[0] == node),
                key=lambda part: not is_shunt(part),
            )
            ordered += here
            left = [part for part in left if part not in here]
            node = here[-1].nodes[-1]
        return ordered


def is_shunt(part: Part) -> bool:
    return len(part.nodes) == 1 or part.nodes[1] == "0"


def abcd(part: Part, values: Any, f: Any, xp: Any) -> tuple[Any, Any, Any]:
    """A, B and C of a part as a two-port (D equals A). A shunt part hangs across a through."""
    one = xp.ones(len(f), complex)
    omega = 2 * np.pi * f
    if part.type in ("inductor", "capacitor"):
        x = 1j * omega * values[0]
        return (
            (one, 0 * one, x)
            if is_shunt(part)
            else (one, x if part.type == "inductor" else 1 / x, 0 * one)
        )
    length, z0, er, er_slope, tand, tand_slope, alpha_c = values
    beta = omega * xp.sqrt(er + er_slope * f) / 299792458
    grow = xp.exp(
        (alpha_c * xp.sqrt(f / 32e9) + beta * ((tand + tand_slope * f) / 2 + 1j)) * length
    )
    cosh, sinh = (grow + 1 / grow) / 2, (grow - 1 / grow) / 2
    if part.type == "pbtl":
        return cosh, z0 * sinh, sinh / z0
    return one, 0 * one, (sinh / cosh if part.type == "open_stub" else cosh / sinh) / z0


def scattering(
    part: Part, values: Any, f: Any, z0: float, xp: Any, one_port: bool = False
) -> tuple[Any, ...]:
    """S11 and S21 of a part, or just S11 of a shunt part taken as a one-port."""
    a, b, c = abcd(part, values, f, xp)
    if one_port:
        return ((1 - c * z0) / (1 + c * z0),)
    total = 2 * a + b / z0 + c * z0
    return (b / z0 - c * z0) / total, 2 / total


def as_matrix(entries: tuple[Any, ...], xp: Any) -> Any:
    """(frequencies, ports, ports) from `scattering`."""
    if len(entries) == 1:
        return entries[0][:, None, None]
    return xp.stack([xp.stack(entries, -1), xp.stack(entries[::-1], -1)], -2)

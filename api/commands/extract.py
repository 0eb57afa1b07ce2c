"""`pbtl.extract_line` and its kin.

Each takes files or Networks, and lengths in SI or as text with a unit.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..analysis.channels.arguments import Quantity, positive
from ..analysis.channels.channel import reference_text
from ..analysis.channels.mixed_mode import Pairs, with_port_count
from ..analysis.channels.sparameters import SParameters
from ..analysis.extract import line, pi, polynomial, result, sections
from ..compiler.base.arguments import ArgumentError, explains_arguments
from ..compiler.base.faults import recorded_warnings
from ..compiler.base.units import FREQUENCY, LENGTH, NUMBER, RESISTANCE
from ..files import open_network
from ..formats.circuits.yaml_writer import to_yaml
from ..formats.output import Output
from ..formats.report.extract import extract_report
from ..formats.tables.csv_writer import write_csv
from ..formats.tables.section_table import read_sections
from ..formats.text.extraction import extraction_rows
from ..formats.text.terminal import table as aligned
from ..inputs import View, files_among
from ..network import Network, as_network
from ..result import PathLike, Result


@dataclass(frozen=True, eq=False)
class Extraction(Result, result.Extraction):
    """What each extraction gives: the headline `values` in SI, a `table` of columns, and a
    `circuit` to compile.

    >>> found = pbtl.extract_sections("examples/sections.csv")
    >>> pbtl.compile(found.circuit).port_names
    ('a', 'b')
    """

    warnings: list[str] = field(default_factory=list)
    inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def name(self) -> str:
        return str(self.circuit["name"])

    @property
    def _z0(self) -> list[float]:
        return [port["z0"] for port in self.circuit["ports"]]

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            **self.values,
            "port_z0_ohm": self._z0,
            "warnings": self.warnings,
        }

    def report(self) -> str:
        return extract_report(self, self.warnings)

    def _write(self, output: Output) -> None:
        with output.open(f"{self.kind}.csv") as stream:
            write_csv(stream, self.table)
        heading = f"# Written by `pbtl extract {self.kind}`. Bare numbers are SI.\n"
        output.text(f"{self.kind}.yaml", heading + to_yaml(self.circuit))
        output.json(f"{self.kind}.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        return [
            f"{self.name}, against {reference_text(np.array(self._z0))}",
            *aligned(extraction_rows(self)),
        ]


def _two_port(data: PathLike | Network, pairs: Pairs | None, z0: Quantity | None) -> Network:
    network = with_port_count(open_network(data, pairs), 2, "this extraction needs")
    return cast(Network, View(z0=z0).of(network))


@explains_arguments
def extract_line(
    data: Sequence[PathLike | Network],
    lengths: Sequence[Quantity],
    *,
    method: str = "smooth",
    pads: PathLike | Network | None = None,
    pairs: Pairs | None = None,
    z0: Quantity | None = None,
) -> Extraction:
    """γ, Zc and RLGC from one line, or from several that differ only in length.

    `pads` is an open pad pattern.

    >>> f = np.linspace(1e8, 2e10, 200)
    >>> s = np.exp(-f / 1e11 - 2j * np.pi * f * 100e-12)[:, None, None] * (1 - np.eye(2))
    >>> round(pbtl.extract_line([pbtl.Network(f, s, 50)], ["15 mm"]).values["er_eff"], 2)
    3.99
    """
    if isinstance(data, str | os.PathLike | Network) or isinstance(lengths, str | Real):
        raise ArgumentError.about(
            "extract_line() takes lists", 'for one line, write ["line.s2p"], ["10 mm"]'
        )
    with recorded_warnings() as warnings:
        open_pads = (
            None if pads is None else with_port_count(open_network(pads, pairs), 2, "pads need")
        )
        networks = [_two_port(item, pairs, z0) for item in data]
        found = line.extract_line(
            networks, [positive(x, LENGTH, "a length") for x in lengths], method, open_pads
        )
    return Extraction(**vars(found), warnings=warnings, inputs=files_among(*data, pads))


@explains_arguments
def extract_pi(
    data: PathLike | Network,
    *,
    kind: str = "auto",
    f_max: Quantity | None = None,
    pairs: Pairs | None = None,
    z0: Quantity | None = None,
) -> Extraction:
    """The π model of an "inductor" or a "capacitor", up to `f_max` or else its self-resonance.

    >>> f = np.linspace(1e8, 1e10, 100)
    >>> z = (2 + 2j * np.pi * f * 1e-9)[:, None, None]
    >>> s = (z * np.eye(2) + 100 * (1 - np.eye(2))) / (z + 100)
    >>> round(pbtl.extract_pi(pbtl.Network(f, s, 50)).values["l"] * 1e9, 3)
    1.0
    """

    def refine(document: dict[str, Any], network: SParameters) -> tuple[Mapping[str, float], float]:
        from .fit import fit

        refined = fit(document, as_network(network), starts=1)
        return refined.params, refined.rms

    with recorded_warnings() as warnings:
        top = None if f_max is None else positive(f_max, FREQUENCY, "f_max")
        found = pi.extract_pi(_two_port(data, pairs, z0), refine, kind, top)
    return Extraction(**vars(found), warnings=warnings, inputs=files_among(data))


@explains_arguments
def extract_polynomial(
    data: PathLike | Network,
    length: Quantity = 1e-3,
    *,
    form: str = "polynomial",
    pairs: Pairs | None = None,
    z0: Quantity | None = None,
) -> Extraction:
    """The coefficients of an IEEE 802.3 package line: "polynomial", "exponential" or "annex93a".

    They are for a 1 mm section with f in GHz.

    >>> f = np.linspace(1e8, 2e10, 200)
    >>> s = np.exp(-2j * np.pi * f * 60e-12)[:, None, None] * (1 - np.eye(2))
    >>> found = pbtl.extract_polynomial(pbtl.Network(f, s, 50), "10 mm", form="annex93a")
    >>> round(found.values["tau"], 5)
    0.006
    """
    with recorded_warnings() as warnings:
        found = polynomial.extract_polynomial(
            _two_port(data, pairs, z0), positive(length, LENGTH, "the length"), form
        )
    return Extraction(**vars(found), warnings=warnings, inputs=files_among(data))


@explains_arguments
def extract_sections(
    table: PathLike, *, tolerance: Quantity = 0.02, z0: Quantity | None = None
) -> Extraction:
    """A chain of segments from a CSV table of Z, er and α against position and frequency.

    A step of less than the share `tolerance` starts no new segment. `z0` is that of the ports.

    >>> pbtl.extract_sections("examples/sections.csv").values["segments"] > 1
    True
    """
    with recorded_warnings() as warnings:
        ports = None if z0 is None else positive(z0, RESISTANCE, "z0")
        step = positive(tolerance, NUMBER, "the tolerance")
        found = sections.extract_sections(read_sections(table), Path(table).stem, step, ports)
    return Extraction(**vars(found), warnings=warnings, inputs=files_among(table))

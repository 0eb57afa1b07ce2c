"""`pbtl.section`: the impedances and matrices of drawn cross-sections."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import Quantity, listed, positive
from ..analysis.cross_sections import impedances
from ..analysis.cross_sections.impedances import CrossSection
from ..analysis.cross_sections.layers import with_layer_sections
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, recorded_warnings
from ..compiler.base.units import LENGTH, RESISTANCE
from ..compiler.ir.settings import find_param, read_setting
from ..files import load
from ..formats.output import Output
from ..formats.report.sections import sections_report
from ..formats.text.figures import setting_rows
from ..formats.text.sections import matrix_tables, section_rows
from ..formats.text.terminal import table
from ..inputs import Names
from ..result import Result

if TYPE_CHECKING:
    from ..compiler.ir.circuit import Circuit
    from ..inputs import CircuitLike

FORMAT = 1
_USUAL_OHM = (50.0, 100.0)  # of a trace, and of a pair
_PRINTED = 4  # conductors; larger matrices are left to the report


@dataclass(frozen=True, eq=False)
class SectionResult(Result):
    """What `section` gives: `sections` by name, and in `solved` the value of the param that was
    solved for.

    >>> list(pbtl.section("examples/traces.yaml").sections)
    ['pair', 'buried']
    """

    sections: dict[str, CrossSection]
    solved: dict[str, float]
    _circuit: Circuit = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "section"

    @property
    def name(self) -> str:
        return self._circuit.name

    def summary(self) -> dict[str, Any]:
        each = {name: item.summary() for name, item in self.sections.items()}
        return {
            "format": FORMAT,
            "name": self.name,
            "sections": each,
            "solved": self.solved,
            "warnings": self.warnings,
        }

    def _answers(self) -> list[str]:
        return [
            f"The wanted impedance needs {name} = {value}."
            for name, value in setting_rows(self._circuit, self.solved)
        ]

    def report(self) -> str:
        return sections_report(
            self.name, list(self.sections.values()), [*self._answers(), *self.warnings]
        )

    def _write(self, output: Output) -> None:
        output.json("sections.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        lines = self._answers()
        for item in self.sections.values():
            lines += [item.name, *table(section_rows(item))]
            for header, rows in matrix_tables(item) if len(item.conductors) <= _PRINTED else ():
                lines += table(rows, header)
        return lines


@explains_arguments
def section(
    circuit: CircuitLike,
    name: str | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    solve: str | None = None,
    z0: Quantity | None = None,
    conductors: Names = (),
    width: Quantity | None = None,
    gap: Quantity | None = None,
) -> SectionResult:
    """Solve a file's cross-sections, or only the one called `name`.

    The file needs nothing but `sections`. To find a dimension, name its param in `solve` and give
    the wanted impedance in `z0`. For a pair that is the differential impedance. If the section has
    more than two conductors, choose one or two with `conductors`.

    For a file with `stackups`, `width` gives the impedance of each signal layer, and `z0` alone
    gives each layer's width. `gap` makes each a pair. With no sections and neither of those, it
    finds the widths for 50 ohm, or 100 ohm for a pair.

    >>> result = pbtl.section("examples/traces.yaml", "pair", solve="width", z0=100)
    >>> round(result.sections["pair"].impedances["differential_ohm"], 3)
    100.0
    """
    with recorded_warnings() as warnings:
        flat = getattr(circuit, "circuit", None) or load(circuit, needs_ports=False)[0]  # type: ignore[arg-type]
        widths: dict[str, str] = {}
        is_layer = name not in flat.sections and (z0 is not None or name or not flat.sections)
        if width is not None or gap is not None or (flat.stackups and is_layer and not solve):
            if solve or (width is not None and z0 is not None):
                cause = f"{option('width')} cannot go with {option('z0')} or {option('solve')}"
                raise InputError.about(cause, "give a width or an impedance, for the layers")
            sizes = {"width": width, "gap": gap}.items()
            given = (None if x is None else positive(x, LENGTH, key) for key, x in sizes)
            flat, widths = with_layer_sections(flat, *given)
        if not flat.sections:
            raise InputError.about(
                f"'{flat.name}' has no sections", "add `sections`; see `pbtl init traces`"
            )
        settings = ((find_param(flat, key), value) for key, value in (params or {}).items())
        values = {
            p.name: read_setting(p, x) if isinstance(x, str) else float(x) for p, x in settings
        }
        names = [name] if name else list(flat.sections)
        solved = {}
        if widths and width is None:
            wanted = positive(z0, RESISTANCE, "z0") if z0 is not None else _USUAL_OHM[bool(gap)]
            for each in names:
                own = list(impedances.find_section(flat, each).conductors)
                param = widths[each]
                solved[param] = impedances.solve_for(flat, each, values, param, wanted, own)
        elif (solve is None) != (z0 is None) or (conductors and not solve):
            raise InputError.about(
                f"{option('solve')} and {option('z0')} go together", "give a param and an impedance"
            )
        if solve and z0 is not None:
            if len(names) > 1:
                raise InputError.about(
                    "there are several sections",
                    f"choose with {option('name')} from: {', '.join(names)}",
                )
            chosen = listed(conductors) or list(impedances.find_section(flat, names[0]).conductors)
            value = impedances.solve_for(
                flat, names[0], values, solve, positive(z0, RESISTANCE, "z0"), list(chosen)
            )
            solved[find_param(flat, solve).name] = value
        found = {each: impedances.solve(flat, each, values | solved) for each in names}
    return SectionResult(found, solved, flat, warnings, flat.files)

"""`pbtl.deembed`."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .analysis.channels.mixed_mode import Pairs
from .analysis.channels.network import Network
from .analysis.channels.soundness import largest_gain
from .analysis.fixtures.removing import Removal, remove_fixtures
from .compiler.base.faults import InputError, option, recorded_warnings
from .compiler.base.units import TIME, show
from .formats.output import Output
from .formats.report.fixtures import removal_report
from .formats.terminal import table
from .formats.touchstone.writer import dump_touchstone
from .formats.wording import channel_text
from .inputs import files_among
from .loading import open_network
from .result import PathLike, Result

Data = PathLike | Network


@dataclass(frozen=True, eq=False)
class DeembedResult(Result):
    """What `deembed` gives: the device as `network`, with the measurement's ports and frequencies.

    >>> line = pbtl.Network(f := np.arange(1, 401) * 1e8, np.exp(-1e-9j * f)[:, None, None] * [[0, 1], [1, 0]], 50)
    >>> round(abs(complex(pbtl.deembed(line, line).network.s[100, 1, 0]) - 1), 6)
    0.0
    """

    network: Network
    _removal: Removal = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "deembed"

    @property
    def name(self) -> str:
        return self._removal.measured.name

    def summary(self) -> dict[str, Any]:
        sides = [
            {"delay_s": side.end / 2, "tdr_difference_ohm": side.difference_ohm} for side in self._removal.launches
        ]
        gain, z0 = float(largest_gain(self.network.s).max()), self.network.z0.tolist()
        return {
            "name": self.name,
            "fixtures": sides,
            "port_z0_ohm": z0,
            "max_singular_value": gain,
            "warnings": self.warnings,
        }

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        for number, side in enumerate(self._removal.launches, 1):
            rows.append((f"Delay taken off side {number}", show(side.end / 2, TIME, 3)))
            rows.append((f"TDR difference on side {number}", f"{side.difference_ohm:.2f} ohm"))
        return rows

    def report(self) -> str:
        return removal_report(
            self._removal, f"Without its fixtures: {channel_text(self.network)}", self._rows(), self.warnings
        )

    def _write(self, output: Output) -> None:
        with output.open(f"dut.s{len(self.network.z0)}p") as stream:
            dump_touchstone(self.network, stream)
        output.json("deembed.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        return [f"{self.name}, without its fixtures: {channel_text(self.network)}", *table(self._rows())]


def deembed(
    data: Data,
    fixture: Data | None = None,
    *,
    left: Data | None = None,
    right: Data | None = None,
    pairs: Pairs | None = None,
) -> DeembedResult:
    """Remove the launches from a two-port, or from the four ports of a pair.

    `fixture` is their 2x-thru, which is split by IEEE 370. Or else `left` and `right` are the fixtures themselves,
    each with its outer port or pair first. Four ports are paired by their through paths, unless `pairs` is given.

    >>> line = pbtl.Network(f := np.arange(1, 401) * 1e8, np.exp(-1e-9j * f)[:, None, None] * [[0, 1], [1, 0]], 50)
    >>> pbtl.deembed(line, line).warnings
    []
    """
    given = [item for item in (fixture, left, right) if item is not None]
    if len(given) != (2 if fixture is None else 1):
        remedy = f"give a 2x-thru with {option('fixture')}, or else both {option('left')} and {option('right')}"
        raise InputError.about("the fixtures are not given in one way", remedy)
    with recorded_warnings() as warnings:
        removal = remove_fixtures(open_network(data), list(map(open_network, given)), pairs)
    return DeembedResult(removal.dut, removal, warnings, files_among(data, *given))

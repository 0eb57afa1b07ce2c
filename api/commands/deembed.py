"""`pbtl.deembed`: a measurement without its fixtures."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..analysis.channels.mixed_mode import Pairs
from ..analysis.channels.soundness import largest_gain
from ..analysis.fixtures.removal import Fixtures, Removal, remove_fixtures
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, recorded_warnings
from ..compiler.base.units import TIME, show
from ..files import open_network
from ..formats.output import Output
from ..formats.report.fixtures import removal_report
from ..formats.text.figures import channel_text
from ..formats.text.terminal import table
from ..formats.touchstone.writer import dump_touchstone
from ..inputs import files_among
from ..network import Network, as_network, read_unchecked
from ..result import PathLike, Result

Data = PathLike | Network


@dataclass(frozen=True, eq=False)
class DeembedResult(Result):
    """What `deembed` gives: the device as `network`, with the measurement's ports and frequencies.

    >>> f = np.arange(1, 401) * 1e8
    >>> line = pbtl.Network(f, np.exp(-1e-9j * f)[:, None, None] * [[0, 1], [1, 0]], 50)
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
            {
                "side": launch.side + 1,
                "delay_s": launch.end / 2,
                "tdr_difference_ohm": launch.difference_ohm,
            }
            for launch in self._removal.launches
        ]
        conversion = self._removal.conversion_db
        gain = float(largest_gain(self.network.s).max())
        z0 = self.network.z0.tolist()
        return {
            "name": self.name,
            "fixtures": sides,
            **({} if conversion is None else {"fixture_conversion_db": conversion}),
            "port_z0_ohm": z0,
            "max_singular_value": gain,
            "warnings": self.warnings,
        }

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        for launch in self._removal.launches:
            rows.append((f"Delay taken off side {launch.side + 1}", show(launch.end / 2, TIME, 3)))
            rows.append(
                (f"TDR difference on side {launch.side + 1}", f"{launch.difference_ohm:.2f} ohm")
            )
        if self._removal.conversion_db is not None:
            rows.append(("Mode conversion of the 2x-thru", f"{self._removal.conversion_db:.1f} dB"))
        return rows

    def report(self) -> str:
        return removal_report(
            self._removal,
            f"Without its fixtures: {channel_text(self.network)}",
            self._rows(),
            self.warnings,
        )

    def _write(self, output: Output) -> None:
        with output.open(f"dut.s{len(self.network.z0)}p") as stream:
            dump_touchstone(self.network, stream)
        output.json("deembed.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        return [
            f"{self.name}, without its fixtures: {channel_text(self.network)}",
            *table(self._rows()),
        ]


@explains_arguments
def deembed(
    data: Data,
    fixture: Data | None = None,
    *,
    left: Data | None = None,
    right: Data | None = None,
    pairs: Pairs | None = None,
) -> DeembedResult:
    """Remove the fixtures from a measurement with any number of ports.

    Give `fixture`, a 2x-thru, to have it split by IEEE 370's method. Or give the fixtures
    themselves as `left`, `right` or both, each with its outer port or pair first.

    A fixture with two ports is taken off every conductor of its side. One with four is taken off
    every pair. The sides and the pairs are found from the through paths, unless you give `pairs`.

    >>> f = np.arange(1, 401) * 1e8
    >>> line = pbtl.Network(f, np.exp(-1e-9j * f)[:, None, None] * [[0, 1], [1, 0]], 50)
    >>> pbtl.deembed(line, line).warnings
    []
    """
    if (fixture is None) == (left is None and right is None):
        remedy = (
            f"give a 2x-thru with {option('fixture')}, or else {option('left')}, "
            f"{option('right')} or both"
        )
        raise InputError.about("the fixtures are not given in one way", remedy)
    with recorded_warnings() as warnings:
        # The device may be an amplifier, so only the fixtures must be passive and reciprocal.
        measured = data if isinstance(data, Network) else read_unchecked(data)
        fixtures = Fixtures(
            *(None if item is None else open_network(item) for item in (fixture, left, right))
        )
        removal = remove_fixtures(measured, fixtures, pairs)
    return DeembedResult(
        as_network(removal.dut), removal, warnings, files_among(data, fixture, left, right)
    )

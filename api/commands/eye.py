"""`pbtl.eye`: eye diagrams at some data rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.channels.arguments import Quantity, listed
from ..analysis.channels.channel import Channel
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.eyes.eye import Eye, eye_diagram
from ..analysis.eyes.signal import RATES, read_rate, read_signal
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.eye import eye_report
from ..formats.tables.csv_writer import write_csv
from ..formats.text.eyes import EYE_HEADER, equalizer_rows, eye_rows
from ..formats.text.figures import channel_text
from ..formats.text.terminal import table
from ..inputs import View, note_ports, open_inputs
from ..result import Result

if TYPE_CHECKING:
    from ..inputs import InputLike

_COLUMNS = ("rate_bps", "closed", "height_v", "width_s", "jitter_rms_s", "snr", "rise_time_s")


@dataclass(frozen=True, eq=False)
class EyeResult(Result):
    """What `eye` gives. Each of `eyes` has `rate_bps`, `heights_v`, `widths_s`, `jitter_rms_s`,
    `snr` and `closed`.

    >>> len(pbtl.eye("examples/starter.yaml", "32 Gb/s", "pam4").eyes[0].heights_v)
    3
    """

    eyes: list[Eye]
    _channel: Channel = field(repr=False)
    _path: tuple[int, int] = field(repr=False)
    _swing: Quantity = field(repr=False)
    _aggressors: list[PortKey] = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "eye"

    @property
    def name(self) -> str:
        return self._channel.name

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "swing": self._swing,
            "aggressors": self._aggressors,
            "thru": [port + 1 for port in self._path],
            "port_z0_ohm": self._channel.z0.tolist(),
            "eyes": [eye.summary() for eye in self.eyes],
            "warnings": self.warnings,
        }

    def _setup(self) -> str:
        pattern = "NRZ, PRBS13" if self.eyes[0].modulation == "nrz" else "PAM4, PRBS13Q"
        swing = self._swing if isinstance(self._swing, str) else f"{self._swing:g} V"
        aggressors = ", ".join(map(str, self._aggressors)) or "none"
        shaping = "equalised" if self.eyes[0].equalizer else "no equalisation"
        return f"{pattern}, {swing} peak to peak, aggressors: {aggressors}, {shaping}"

    def report(self) -> str:
        setup = f"{channel_text(self._channel, self._path)}; {self._setup()}"
        return eye_report(self.name, setup, self.eyes, self.warnings)

    def _write(self, output: Output) -> None:
        with output.open("eye.csv") as stream:
            write_csv(
                stream, {key: [float(eye.summary()[key]) for eye in self.eyes] for key in _COLUMNS}
            )
        with output.open("pulse.csv") as stream:
            pulses = [
                [np.full(len(eye.pulse), eye.rate_bps), eye.pulse_time, eye.pulse]
                for eye in self.eyes
            ]
            write_csv(stream, dict(zip(("rate_bps", "t_s", "v"), np.hstack(pulses), strict=True)))
        output.json("eye.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        headline = f"{self.name}: {channel_text(self._channel, self._path)}"
        return [
            headline,
            self._setup(),
            *table(eye_rows(self.eyes), EYE_HEADER),
            *table(equalizer_rows(self.eyes)),
        ]


@explains_arguments
def eye(
    source: InputLike,
    rates: Sequence[Quantity] | Quantity = (),
    modulation: str = "nrz",
    *,
    swing: Quantity = 1.0,
    rise_time: Quantity | None = None,
    aggressors: Sequence[PortKey] = (),
    params: Mapping[str, Any] | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    dc: str = "auto",
    thru: Sequence[PortKey] | None = None,
    device: str | None = None,
    equalizer: Equalizer | None = None,
) -> EyeResult:
    """Eye diagrams at some data rates, in b/s: by default 16 to 144 Gb/s in steps of 16.

    `modulation` is "nrz" or "pam4". `swing` is in V peak to peak, and the edge is a quarter of a
    unit interval unless `rise_time` is given. `aggressors` are other ports to drive. An `equalizer`
    is chosen anew at each rate.

    >>> slow, fast = pbtl.eye("examples/starter.yaml", ["16 Gb/s", "64 Gb/s"]).eyes
    >>> slow.heights_v[0] > fast.heights_v[0]
    True
    """
    others = list(listed(aggressors))
    ends = listed(thru)
    wanted = sorted(map(read_rate, [rates] if isinstance(rates, Real) else listed(rates))) or RATES
    with recorded_warnings() as warnings:
        [item] = open_inputs([source], View(pairs, ports, z0, dc), params, device)
        note_ports(item, ends)
        path = item.channel.path(ends)
        signals = [read_signal(rate, modulation, swing, rise_time) for rate in wanted]
        eyes = [eye_diagram(item.channel, signal, ends, others, equalizer) for signal in signals]
    return EyeResult(eyes, item.channel, path, swing, others, warnings, item.files)

"""`pbtl.export_spice`: a circuit or data as a SPICE subcircuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import Quantity
from ..analysis.channels.channel import Channel
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.channels.soundness import largest_gain
from ..analysis.macromodel.rational import Rational, fit_rational
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings, warn
from ..compiler.ir.settings import PortKey
from ..formats.circuits.spice_export import (
    exact_subcircuit,
    is_exact,
    rational_subcircuit,
    subcircuit_name,
)
from ..formats.output import Output, file_stem
from ..formats.text.figures import channel_text
from ..inputs import View, open_inputs
from .one_text import OneText

if TYPE_CHECKING:
    from ..inputs import InputLike


@dataclass(frozen=True, eq=False)
class SpiceExport(OneText):
    """What `export_spice` gives.

    >>> ".subckt starter p1 p2" in pbtl.export_spice("examples/starter.yaml").text.lower()
    True
    """

    _text: str = field(repr=False)
    _channel: Channel = field(repr=False)
    _rational: Rational | None = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return self._channel.name

    @property
    def text(self) -> str:
        """The subcircuit."""
        return self._text

    def summary(self) -> dict[str, Any]:
        channel = self._channel
        fit = self._rational
        summary: dict[str, Any] = {"name": self.name, "subcircuit": subcircuit_name(self.name)}
        summary |= {
            "ports": channel.port_names,
            "port_z0_ohm": channel.z0.tolist(),
            "exact": fit is None,
        }
        if fit:
            summary |= {"order": fit.order, "rms_error": fit.rms_error, "max_error": fit.max_error}
            summary |= {"passive": fit.passive, "max_singular_value": fit.largest_gain}
        return {**summary, **self._file(), "warnings": self.warnings}

    def _write(self, output: Output) -> None:
        output.text(f"{file_stem(self.name)}.sp", self.text)

    def _lines(self) -> list[str]:
        headline = f"{self.name}: {channel_text(self._channel)}"
        fit = self._rational
        if fit is None:
            return [headline, "exact, in ideal lines and lumped parts"]
        errors = f"RMS error {fit.rms_error:.2g}, largest {fit.max_error:.2g}"
        return [
            headline,
            f"approximated with order {fit.order}; {errors}; "
            f"{'' if fit.passive else 'not '}passive",
        ]


@explains_arguments
def export_spice(
    source: InputLike,
    *,
    params: Mapping[str, Any] | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    device: str | None = None,
) -> SpiceExport:
    """Write a circuit or data as a SPICE subcircuit.

    A lossless circuit is written exactly. Anything else is approximated, and its error in S is
    stated.

    >>> pbtl.export_spice("examples/starter.yaml").summary()["rms_error"] < 0.01
    True
    """
    with recorded_warnings() as warnings:
        [item] = open_inputs([source], View(pairs, ports, z0), params, device)
        channel = item.channel
        model = item.model
        if (
            model
            and not (item.view.pairs or item.view.ports)
            and is_exact(model.circuit, item.values)
        ):
            return SpiceExport(
                exact_subcircuit(model.circuit, item.values), channel, None, warnings, item.files
            )
        channel.note_use(channel.frequency[0], channel.frequency[-1])
        fit = fit_rational(channel)
        if not fit.passive:
            warn(
                f"the approximation is not passive (a gain of up to {fit.largest_gain:.5g}), "
                "so a transient may grow"
            )
        if fit.max_error > 0.05:
            remedy = (
                "narrow the band, or use causal materials"
                if model
                else "narrow the band, or sample it more finely"
            )
            if largest_gain(channel.s).max() > 1 + fit.max_error / 4:
                remedy = "the source has gain, and the approximation is kept passive"
            warn(f"the approximation is poor, with errors up to {fit.max_error:.2g}; {remedy}")
    text = rational_subcircuit(channel.name, channel.port_names, fit, channel.frequency)
    return SpiceExport(text, channel, fit, warnings, item.files)

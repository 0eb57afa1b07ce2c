"""One compiled circuit under tuning: its sliders, and what the page shows for a design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.channels.arguments import edge_grid, edge_time
from ..analysis.channels.mixed_mode import with_port_count
from ..analysis.diagnosis.remedies import with_remedies
from ..analysis.diagnosis.resonances import find_resonances
from ..analysis.eyes.patterns import LENGTH
from ..analysis.measure.compliance import Judge
from ..analysis.measure.mask import Mask
from ..analysis.measure.metrics import (
    HIGHER_IS_BETTER,
    METRICS,
    WORST,
    Conditions,
    Known,
    Meter,
    Response,
    WithMargins,
)
from ..analysis.measure.results import nominal_doubts
from ..compiler.base import units
from ..compiler.base.faults import InputError
from ..compiler.base.units import FREQUENCY, show
from ..compiler.ir.circuit import Param
from ..formats.report.curves import PlottedEntry, entries
from ..formats.text.figures import margin_rows, metric_rows
from ..formats.tuner import views
from ..model import Model
from ..network import Network

Json = dict[str, Any]
# The top of the slider of a param that is zero and has no max.
_TOPS: dict[units.Dimension | None, float] = {
    units.CAPACITANCE: 2e-13,
    units.INDUCTANCE: 5e-10,
    units.LENGTH: 1e-3,
    units.TIME: 1e-11,
    units.RESISTANCE: 10,
}
_CURVES = {"il": 1, "rl": 2, "crosstalk": 2}
_NEAR = 0.05  # of the band: how far a click may be from a resonance


def _span(param: Param) -> tuple[float, float]:
    low, high = (
        sorted((0.5 * param.value, 1.5 * param.value))
        if param.value
        else (0, _TOPS.get(param.dimension, 0.1))
    )
    low = low if param.min is None else param.min
    high = high if param.max is None else param.max
    return (low, high) if low < high else (high - _TOPS.get(param.dimension, 0.1), high)


class Bench:
    def __init__(
        self, model: Model, reference: Network | None, conditions: Conditions, mask: Mask
    ) -> None:
        self.model = model
        self.mask = mask
        self.reference = reference and with_port_count(
            reference, len(model.port_names), "the circuit"
        )
        if self.reference:
            # Two TDRs can be compared only under one edge, which must be one that the data can
            # show.
            rise_time = edge_time(
                conditions.rise_time, min(model.simulation.data.f_limit, self.reference.f_limit)
            )
            conditions = replace(conditions, rise_time=rise_time)
        self.conditions = conditions
        channel = model.channel()
        self._meter = Meter(channel, conditions)
        self._judge = Judge(mask, self._meter)
        self._doubts = nominal_doubts(channel, self._meter)
        self._at_first = self._shown(channel.s)

    def _shown(self, s: np.ndarray) -> list[PlottedEntry]:
        """The entries to draw for a design.

        Its worst couplings may be others than those of the last one.
        """
        found = entries(s, self.model.port_names, self._meter.near, self._meter.far)
        shown = [
            entry
            for kind, most in _CURVES.items()
            for entry in [e for e in found if e.kind == kind][:most]
        ]
        # The page has no room for the ports' names.
        return [
            replace(e, label=" ".join(e.label.split()[: 1 if e.label[0] == "S" else 2]))
            for e in shown
        ]

    def _sensitivity(self, param: Param, f: np.ndarray, before: np.ndarray) -> float:
        """How much S changes over a small part of a slider."""
        for step in np.ptp(_span(param)) * np.array([0.01, -0.01]):
            try:
                return float(
                    np.linalg.norm(
                        self.model.s({param.name: param.value + step}, frequency=f) - before
                    )
                )
            except InputError:
                continue
        return 0.0

    def describe(self) -> Json:
        """What stays the same while the sliders move."""
        model = self.model
        f = self._meter.band[:: 1 + len(self._meter.band) // 256]
        params = [model.circuit.params[name] for name in model.params]
        before = np.asarray(model.s(frequency=f))
        params.sort(key=lambda param: -self._sensitivity(param, f, before))
        goals = [("", "widest margin")] if self.mask else []
        for name in (name for name in self._meter.names if name not in ("notch_found", "notch_hz")):
            more = name.removeprefix(WORST) in HIGHER_IS_BETTER
            label = METRICS[name].label + (" of the worst lane" if name.startswith(WORST) else "")
            goals.append(
                (
                    f"{'+' if more else '-'}{name}",
                    f"{'raise' if more else 'lower'} {label}",
                )
            )
        return {
            "name": model.name,
            "params": [
                {
                    "name": p.name,
                    "value": p.value,
                    "low": _span(p)[0],
                    "high": _span(p)[1],
                    "free": p.bounded,
                }
                for p in params
            ],
            "plots": [*dict.fromkeys(entry.kind for entry in self._at_first), "tdr"],
            "goals": goals,
            "limits": views.limit_lines(self._judge),
            "reference": self.reference and self._ghost(self._at_first),
        }

    @cached_property
    def _data(self) -> tuple[Network, np.ndarray, np.ndarray]:
        """The reference against the circuit's impedances, with the times and the impedance of its
        TDR.
        """
        assert self.reference
        data = self.reference.renormalized(self.model.z0)
        near = self._meter.near
        edge = edge_grid(
            self._meter.rise_time, self.conditions.t_stop, data.echo_delay, data.f_limit
        )
        return (
            data,
            edge.time,
            edge.impedance(data.curve(near, near)(edge.frequency), data.z0[near]),
        )

    def _ghost(self, shown: Sequence[PlottedEntry]) -> Json:
        data, time, tdr = self._data
        return views.curves(shown, data.frequency, data.s, time, tdr)

    def design(self, given: Mapping[str, Any]) -> Json:
        model = self.model
        meter = self._meter
        values = self.model.design(given)
        channel = model.channel(values)
        channel.require_valid(meter.reach)
        of_link = (
            meter.by_lane(meter.lane_margins(meter.link.sample(channel))) if meter.link else {}
        )
        for eye_period in (None, LENGTH):
            sampling = meter.sampling(channel.echo_delay, eye_period)
            s = channel.with_modes.sample(sampling.frequency)
            known: Response = Known(np.moveaxis(s, 0, -1), sampling)
            known = WithMargins(known, of_link) if of_link else known
            measured, settled = sampling.measure_and_check(known, channel.z0)
            if settled:
                break
        metrics = {name: float(value) for name, value in measured.items()}
        margins = self._judge.margins(sampling, known, channel.z0, metrics, self._doubts)
        in_band = s[sampling.parts["band"], : len(channel.z0), : len(channel.z0)]
        shown = self._shown(in_band)
        judged = [
            (f"{name}: {verdict}", size, "met" if margin.passed else "broken")
            for margin, (name, size, _, verdict) in zip(margins, margin_rows(margins), strict=True)
        ]
        tdr = sampling.edge.time, sampling.tdr(known, channel.z0)
        return {
            "params": [
                {"name": name, "value": value, "text": model.circuit.params[name].show(value, 4)}
                for name, value in {**model.params, **values}.items()
            ],
            "curves": views.curves(shown, meter.band, in_band, *tdr),
            "reference": self._ghost(shown) if self.reference and shown != self._at_first else None,
            "figures": [*metric_rows(metrics, meter), *judged],
        }

    def cause(self, given: Mapping[str, Any], f: float) -> Json:
        model = self.model
        meter = self._meter
        values = self.model.design(given)
        found = with_remedies(
            find_resonances(model.simulation, values, meter), model.simulation, values, meter
        )
        nearest = min(found, key=lambda resonance: abs(resonance.f_hz - f), default=None)
        if nearest is None or abs(nearest.f_hz - f) > _NEAR * np.ptp(meter.band):
            return {"text": f"No resonance stands out near {show(f, FREQUENCY, 3)}."}
        param = next((mover["param"] for mover in nearest.params), None)
        text = (
            f"{show(nearest.f_hz, FREQUENCY, 4)} is a {nearest.kind} of order {nearest.order}: "
            f"{nearest.cause}. "
        )
        text += f"The slider {param} moves it. " if param else "No slider moves it much. "
        text += f"To move it out of the band, {nearest.remedy}."
        return {"text": text, "f_hz": nearest.f_hz, "cause": nearest.cause, "param": param}

"""One compiled circuit under tuning: its sliders, and what the page shows for a design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.channels.mixed_mode import with_port_count
from ..analysis.channels.network import Network
from ..analysis.diagnosis.remedies import with_remedies
from ..analysis.diagnosis.resonances import find_resonances
from ..analysis.measure.compliance import Judge
from ..analysis.measure.mask import Mask
from ..analysis.measure.metrics import METRICS, Conditions, Known, Meter
from ..analysis.options import edge_grid
from ..compiler.base import units
from ..compiler.base.faults import InputError
from ..compiler.base.units import FREQUENCY, show
from ..compiler.flat.circuit import Param
from ..formats.report.curves import entries
from ..formats.tuner import views
from ..formats.wording import margin_rows, metric_rows
from ..model import Model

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
    low, high = sorted((0.5 * param.value, 1.5 * param.value)) if param.value else (0, _TOPS.get(param.dimension, 0.1))
    low, high = low if param.min is None else param.min, high if param.max is None else param.max
    return (low, high) if low < high else (high - _TOPS.get(param.dimension, 0.1), high)


class Bench:
    def __init__(self, model: Model, reference: Network | None, conditions: Conditions, mask: Mask) -> None:
        self.model, self.conditions, self.mask = model, conditions, mask
        self.reference = reference and with_port_count(reference, len(model.port_names), "the circuit")
        channel = model.channel()
        self._meter = meter = Meter(channel, conditions)
        self._judge = Judge(mask, meter)
        found = entries(channel.s, model.port_names, meter.near, meter.far)
        self._shown = [e for kind, most in _CURVES.items() for e in [e for e in found if e.kind == kind][:most]]
        self._shown = [replace(e, label=" ".join(e.label.split()[: 1 + (e.label[0] != "S")])) for e in self._shown]

    def _sensitivity(self, param: Param, f: np.ndarray, before: np.ndarray) -> float:
        """How much S changes over a small part of a slider."""
        for step in np.ptp(_span(param)) * np.array([0.01, -0.01]):
            try:
                return float(np.linalg.norm(self.model.s({param.name: param.value + step}, frequency=f) - before))
            except InputError:
                continue
        return 0.0

    def describe(self) -> Json:
        """What stays the same while the sliders move."""
        model, f = self.model, self._meter.band[:: 1 + len(self._meter.band) // 256]
        params, before = [model.circuit.params[name] for name in model.params], np.asarray(model.s(frequency=f))
        params.sort(key=lambda param: -self._sensitivity(param, f, before))
        goals = [("", "widest margin")] if self.mask else []
        for name in (name for name in self._meter.names if name not in ("notch_found", "notch_hz")):
            more = name in ("first_notch_hz", "il_nyquist_db", "tdr_min_ohm", "notch_db", "eye_height_v")
            goals.append((f"{'+' if more else '-'}{name}", f"{'raise' if more else 'lower'} {METRICS[name].label}"))
        return {
            "name": model.name,
            "params": [
                {"name": p.name, "value": p.value, "low": _span(p)[0], "high": _span(p)[1], "free": p.bounded}
                for p in params
            ],
            "plots": [*dict.fromkeys(entry.kind for entry in self._shown), "tdr"],
            "goals": goals,
            "limits": views.limit_lines(self._judge),
            "reference": self.reference and self._ghost(self.reference.renormalized(model.z0)),
        }

    def _ghost(self, data: Network) -> Json:
        meter = self._meter
        rise = max(meter.rise_time, 1 / data.f_limit)
        edge = edge_grid(rise, self.conditions.t_stop, data.echo_delay, data.f_limit)
        reflection = data.entries(edge.frequency, [(meter.near, meter.near)])[meter.near, meter.near]
        return views.curves(
            self._shown, data.frequency, data.s, edge.time, edge.impedance(reflection, data.z0[meter.near])
        )

    def design(self, given: Mapping[str, Any]) -> Json:
        model, meter, values = self.model, self._meter, self.model.design(given)
        channel = model.channel(values)
        channel.require_valid(meter.reach)
        sampling = meter.sampling(channel.echo_delay)
        s = channel.with_modes.sample(sampling.frequency)
        known = Known(np.moveaxis(s, 0, -1), sampling)
        metrics = {name: float(value) for name, value in sampling.measure(known, channel.z0).items()}
        margins = self._judge.margins(sampling, known, channel.z0, metrics)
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
            "curves": views.curves(self._shown, meter.band, s[sampling.parts["band"]], *tdr),
            "figures": [*metric_rows(metrics, meter), *judged],
        }

    def cause(self, given: Mapping[str, Any], f: float) -> Json:
        model, meter, values = self.model, self._meter, self.model.design(given)
        found = with_remedies(find_resonances(model, values, meter), model, values, meter)
        nearest = min(found, key=lambda resonance: abs(resonance.f_hz - f), default=None)
        if nearest is None or abs(nearest.f_hz - f) > _NEAR * np.ptp(meter.band):
            return {"text": f"No resonance stands out near {show(f, FREQUENCY, 3)}."}
        param = next((mover["param"] for mover in nearest.params), None)
        text = f"{show(nearest.f_hz, FREQUENCY, 4)} is a {nearest.kind} of order {nearest.order}: {nearest.cause}. "
        text += f"The slider {param} moves it. " if param else "No slider moves it much. "
        text += f"To move it out of the band, {nearest.remedy}."
        return {"text": text, "f_hz": nearest.f_hz, "cause": nearest.cause, "param": param}

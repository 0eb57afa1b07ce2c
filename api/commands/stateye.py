"""`pbtl.stateye`: the statistical eye at a bit error rate."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import schemas
from ..analysis.channels.arguments import Quantity, listed
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.eyes.signal import Signal, read_signal
from ..analysis.link.eye_lanes import LaneEye, candidates_of, lane_eyes
from ..analysis.link.lanes import Transmitters
from ..analysis.link.statistical_eye import StatisticalEye
from ..analysis.standards.eye import EyeStandard, load_eye_standard
from ..analysis.standards.sheet import checked, in_si
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.stateye import stateye_report
from ..formats.text import stateye as text
from ..formats.text.terminal import table
from ..inputs import View
from ..links import open_link
from ..result import PathLike, Result

if TYPE_CHECKING:
    from ..inputs import InputLike


@dataclass(frozen=True, eq=False)
class StatEyeResult(Result):
    """What `stateye` gives. `height_v` and `width_ui` are the least of any lane, and of PAM4's
    three eyes. They are zero for a closed eye.

    >>> result = pbtl.stateye("examples/starter.yaml", "16 Gb/s", random_jitter="0.01 UI")
    >>> result.eye.heights_v == [result.height_v], 0.7 < result.width_ui < 0.9
    (True, True)
    """

    _name: str
    _standard: EyeStandard = field(repr=False)
    _signal: Signal = field(repr=False)
    _lanes: list[LaneEye] = field(repr=False)  # the worst first
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "stateye"

    @property
    def name(self) -> str:
        return self._name

    @property
    def eye(self) -> StatisticalEye:
        """That of the worst lane, with `ber` for each eye, phase and threshold."""
        return self._lanes[0].eye

    @property
    def height_v(self) -> float:
        return self.eye.height_v

    @property
    def width_ui(self) -> float:
        return min(lane.eye.width_ui for lane in self._lanes)

    @property
    def _figures(self) -> dict[str, float]:
        return {"height_v": self.height_v, "width_ui": self.width_ui}

    @property
    def passed(self) -> bool:
        """Whether the limits of the standard's file are met. That is not compliance."""
        limits = self._standard.limits
        return all(0 < self._figures[name] >= least for name, least in limits.items())

    def summary(self) -> dict[str, Any]:
        standard = self._standard
        lanes = [text.lane_summary(lane) for lane in self._lanes]
        return {
            "name": self.name,
            "standard": standard.name or None,
            "rate_bps": self._signal.bits,
            "modulation": self._signal.modulation,
            "ber": standard.ber,
            "swing_v": self._signal.volts,
            "rise_time_s": self._signal.rise,
            "random_jitter_ui": standard.random_jitter,
            "dual_dirac_ui": standard.dual_dirac,
            "noise_v": standard.noise,
            "height_v": self.height_v,
            "width_ui": self.width_ui,
            "width_s": self.width_ui / self._signal.baud,
            "closed": self.height_v <= 0,
            **({"limits": dict(standard.limits), "passed": self.passed} if standard.limits else {}),
            "worst_lane": self._lanes[0].victim.name,
            "lanes": lanes,
            "warnings": self.warnings,
        }

    def report(self) -> str:
        return stateye_report(
            self.name, self._standard, self._signal, self._lanes, self._figures, self.warnings
        )

    def _write(self, output: Output) -> None:
        output.json("stateye.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        return [
            f"{self.name}: {text.setup_text(self._standard, self._signal)}",
            *table(text.figure_rows(self._standard, self._signal, self._figures)),
            "",
            *table(text.lane_rows(self._lanes), text.LANE_HEADER),
            text.NOT_COMPLIANCE,
        ]


def _with_arguments(
    standard: EyeStandard, symbol_rate: float, **given: Quantity | None
) -> EyeStandard:
    """Arguments replace the file's values, and are read and checked as those are."""
    fields = schemas.load("eye_standard")["properties"]
    jitter = fields["jitter"]["properties"]
    fields |= {"random_jitter": jitter["random"], "dual_dirac": jitter["dual_dirac"]}
    changes: dict[str, Any] = {
        key: checked(in_si(str(value), key, fields[key]["unit"], symbol_rate), key, fields[key])
        for key, value in given.items()
        if value is not None
    }
    return replace(standard, **changes)


def _signal(
    standard: EyeStandard,
    rate: Quantity | None,
    modulation: str | None,
    swing: Quantity | None,
    rise_time: Quantity | None,
) -> Signal:
    name = modulation or ("nrz" if standard.levels == 2 else "pam4")
    if rate is None:
        if standard.symbol_rate is None:
            remedy = f"give {option('rate', '32Gb/s')}, or {option('standard', 'pcie5')}"
            raise InputError.about("an eye needs a data rate", remedy)
        rate = standard.symbol_rate * math.log2(read_signal(standard.symbol_rate, name).levels)
    return read_signal(
        rate,
        name,
        standard.swing if swing is None else swing,
        standard.rise_time if rise_time is None else rise_time,
    )


@explains_arguments
def stateye(
    source: InputLike,
    rate: Quantity | None = None,
    modulation: str | None = None,
    *,
    standard: PathLike | None = None,
    ber: Quantity | None = None,
    preset: str | None = None,
    equalizer: Equalizer | None = None,
    swing: Quantity | None = None,
    rise_time: Quantity | None = None,
    random_jitter: Quantity | None = None,
    dual_dirac: Quantity | None = None,
    noise: Quantity | None = None,
    fext: Sequence[InputLike] | InputLike = (),
    next: Sequence[InputLike] | InputLike = (),
    params: Mapping[str, Any] | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    thru: Sequence[PortKey] | None = None,
    transmitters: Transmitters = None,
    device: str | None = None,
) -> StatEyeResult:
    """The eye of every lane at a bit error rate, with crosstalk, jitter and noise.

    `standard` is "pcie5", "pcie6" or a file, and every other argument replaces its value. The best
    of its presets and CTLEs is chosen, unless `preset` or `equalizer` says otherwise. Jitter is in
    UI or a time, and `noise` is RMS volts. The inputs are those of `com`. The result is never
    compliance.

    >>> equalizer = pbtl.Equalizer(ctle="auto", dfe=3)
    >>> result = pbtl.stateye("examples/channel.yaml", standard="pcie5", equalizer=equalizer)
    >>> result.height_v > 0.01
    True
    """
    with recorded_warnings() as warnings:
        sheet = EyeStandard() if standard is None else load_eye_standard(standard)
        signal = _signal(sheet, rate, modulation, swing, rise_time)
        sheet = _with_arguments(
            replace(sheet, levels=signal.levels),
            signal.baud,
            ber=ber,
            random_jitter=random_jitter,
            dual_dirac=dual_dirac,
            noise=noise,
        )
        sheet, candidates = candidates_of(sheet, signal, preset, equalizer or Equalizer())
        files = {"fext": fext, "next": next}
        item, crosstalk = open_link(source, files, View(pairs, ports), params, device)
        lanes = lane_eyes(
            item.channel, crosstalk, listed(thru), transmitters, sheet, signal, candidates
        )
    return StatEyeResult(
        item.channel.name, sheet, signal, lanes, warnings, (*item.files, *sheet.files)
    )

"""The values of a statistical eye: from a standard's file, from arguments, or from both."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...compiler.base.faults import InputError, option, suggest
from .com_file import for_each_tap
from .sheet import Sheet, open_sheet

_FULL_SWING = 1e-3  # by which rounded taps may add up to more than one


class EyeCtle(NamedTuple):
    gain_db: float = 0.0
    zeros: tuple[float, ...] = ()
    poles: tuple[float, ...] = ()


@dataclass(frozen=True)
class EyeStandard:
    name: str = ""
    description: str = ""
    symbol_rate: float | None = None
    levels: int = 2
    ber: float = 1e-12
    reference: float | None = None
    swing: float = 1.0
    rise_time: float | None = None
    presets: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    ctles: tuple[EyeCtle, ...] = ()
    dfe_limits: tuple[float, ...] = ()  # in V, for each tap
    random_jitter: float = 0.0  # in UI
    dual_dirac: float = 0.0
    noise: float = 0.0  # RMS, in V
    limits: Mapping[str, float] = field(default_factory=dict)  # "height_v" and "width_ui"
    files: tuple[Path, ...] = ()

    def preset(self, name: str) -> dict[str, tuple[float, ...]]:
        """Only that one of the presets."""
        found = {key: taps for key, taps in self.presets.items() if key.lower() == name.lower()}
        if not found:
            remedy = suggest(name, self.presets, "presets")
            raise InputError.about(
                f"there is no preset '{name}'",
                remedy if self.presets else f"give {option('standard', 'pcie5')}",
            )
        return found


def preset_taps(preshoot_db: float, deemphasis_db: float) -> tuple[float, float, float]:
    """c(−1), c(0) and c(1), whose sizes add up to one.

    De-emphasis is the level of a long run over that of its first symbol, and preshoot is the level
    of its last symbol over that of the run.
    """
    first = 10 ** (-deemphasis_db / 20)
    last = 10 ** (preshoot_db / 20)
    run = 1 / (first + last - 1)
    post = round((last * run - 1) / 2, 12) + 0.0
    pre = round((first * run - 1) / 2, 12) + 0.0
    return pre, 1 + pre + post, post


def _preset(sheet: Sheet) -> tuple[float, ...]:
    if not sheet.has("taps"):
        return preset_taps(sheet.value("preshoot"), sheet.value("deemphasis"))
    if sheet.has("preshoot") or sheet.has("deemphasis"):
        remedy = "keep one form; `preshoot: none` drops what a base has"
        raise sheet.fault("taps", "this preset is given both in dB and as taps", remedy)
    taps = sheet.values("taps")
    if max(taps) <= 0 or sum(map(abs, taps)) > 1 + _FULL_SWING:
        cause = "the main tap must be above zero, and the taps' sizes must add up to at most 1"
        raise sheet.fault("taps", cause, "correct them")
    return taps


def _ctle(sheet: Sheet) -> EyeCtle:
    zeros, poles = (
        sheet.values(key) if sheet.record.items(key) else () for key in ("zeros", "poles")
    )
    if len(zeros) > len(poles):
        raise sheet.fault("zeros", "this CTLE has more zeros than poles", "add its poles")
    return EyeCtle(sheet.value("gain"), zeros, poles)


def _dfe_limits(sheet: Sheet) -> tuple[float, ...]:
    return for_each_tap(
        sheet.values("max") if sheet.has("max") else (math.inf,), sheet.count("taps")
    )


def load_eye_standard(name: str | os.PathLike[str]) -> EyeStandard:
    """`name` is that of a shipped standard, or the path of a file."""
    sheet, files = open_sheet(name, "eye_standard")
    if sheet.count("levels") not in (2, 4):
        raise sheet.fault("levels", "an eye has 2 or 4 levels", "write 2 for NRZ, or 4 for PAM4")
    more: dict[str, Any] = {}
    if sheet.has("presets"):
        presets = sheet.part("presets")
        named = filter(presets.has, presets.record.entries)
        more["presets"] = {key: _preset(presets.part(key)) for key in named}
    if sheet.has("dfe"):
        more["dfe_limits"] = _dfe_limits(sheet.part("dfe"))
    if sheet.has("jitter"):
        more["random_jitter"] = sheet.part("jitter").value("random", 0.0)
        more["dual_dirac"] = sheet.part("jitter").value("dual_dirac", 0.0)
    if sheet.has("limits"):
        limits = sheet.part("limits")
        keys = {"height_v": "height", "width_ui": "width"}
        more["limits"] = {name: limits.value(key) for name, key in keys.items() if limits.has(key)}
    return EyeStandard(
        name=sheet.record.text("name"),
        description=sheet.description,
        symbol_rate=sheet.symbol_rate,
        levels=sheet.count("levels"),
        ber=sheet.value("ber"),
        reference=sheet.optional("reference"),
        swing=sheet.value("swing", EyeStandard.swing),
        rise_time=sheet.optional("rise_time"),
        ctles=tuple(map(_ctle, sheet.parts("ctle"))),
        noise=sheet.value("noise", 0.0),
        files=files,
        **more,
    )

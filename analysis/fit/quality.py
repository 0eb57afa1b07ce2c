"""How good a fit is, and how far its params can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime.irl import decibels
from ..channels.paths import entry_kinds, entry_name
from ..measure.peaks import resonances_in
from .objective import Normal
from .target import Target

# The error, as a share of the data's own RMS.
GOOD = 0.03  # the largest error of a good fit, as a share of the data's RMS
FAIR = 0.1  # and of a fair one
HOLDS = 0.05  # a circuit holds where its complex error is under this
_LOWEST_DB = -100.0  # or one exact null, as at DC, would swamp an RMSE
_ALIKE = 0.995  # the correlation above which the data cannot tell two params apart
_MOST_RESONANCES = 40  # that are listed


@dataclass(frozen=True, eq=False)
class Overlay:
    target: Target
    before: np.ndarray
    after: np.ndarray

    @property
    def fitted(self) -> np.ndarray:
        return self.target.weight[0] > 0

    def rms(self, s: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.abs(s - self.target.s)[:, self.fitted] ** 2)))

    def holds_to(self) -> float:
        """The frequency up to which every entry's RMS error, over any twentieth of the band, stays
        under HOLDS. Zero if none.
        """
        f = self.target.f
        low, high = (np.clip(f + way * np.ptp(f) / 40, f[0], f[-1]) for way in (-1, 1))
        failed = np.zeros(len(f), bool)
        for error in (np.abs(self.after - self.target.s)[:, self.fitted] ** 2).T:
            area = np.concatenate([[0], np.cumsum(np.diff(f) * (error[1:] + error[:-1]) / 2)])
            failed |= np.interp(high, f, area) - np.interp(low, f, area) > HOLDS**2 * (high - low)
        return float(
            f[-1] if not failed.any() else f[failed.argmax() - 1] if failed.argmax() else 0
        )

    def rmse_db(self) -> dict[str, float]:
        ours, theirs = (np.maximum(decibels(s), _LOWEST_DB) for s in (self.after, self.target.s))
        errors = ours - theirs
        kinds = entry_kinds(self.target.s)
        groups = {kind: (kinds == kind) & self.fitted for kind in ("il", "rl", "next", "fext")}
        groups["crosstalk"] = ~np.isin(kinds, ("il", "rl")) & self.fitted
        return {
            kind: float(np.sqrt(np.mean(errors[:, chosen] ** 2)))
            for kind, chosen in groups.items()
            if chosen.any()
        }

    def resonances(self) -> list[dict[str, Any]]:
        """Each resonance of the data, beside the nearest one of the same entry in the fit."""
        found = []
        f = self.target.f
        kinds = entry_kinds(self.target.s)
        for row, column in np.argwhere(
            self.fitted & (np.tri(len(kinds), dtype=bool) | ~self.fitted.T)
        ):
            theirs, ours = (
                resonances_in(f, s[:, row, column], kinds[row, column])
                for s in (self.target.s, self.after)
            )
            for peak in theirs:
                distances = [abs(other.f_hz - peak.f_hz) for other in ours]
                near = ours[int(np.argmin(distances))] if ours else None
                model = near.f_hz if near and abs(near.f_hz - peak.f_hz) < 0.1 * peak.f_hz else None
                entry = {
                    "entry": entry_name(row, column),
                    "kind": str(kinds[row, column]),
                    "level_db": peak.level_db,
                }
                error = None if model is None else model - peak.f_hz
                found.append(
                    {**entry, "reference_hz": peak.f_hz, "model_hz": model, "error_hz": error}
                )
        in_order = sorted(found, key=lambda item: (item["kind"] == "rl", item["reference_hz"]))
        return in_order[:_MOST_RESONANCES]

    def summary(self) -> dict[str, Any]:
        target = self.target
        band = {
            "points": len(target.f),
            "band_hz": [target.f[0], target.f[-1]],
            "ports": list(target.port_names),
        }
        band["port_z0_ohm"] = target.z0.tolist()
        errors = {
            "rms": self.rms(self.after),
            "rms_before": self.rms(self.before),
            "rmse_db": self.rmse_db(),
        }
        errors["holds_to_hz"] = self.holds_to()
        return {
            "name": target.name,
            **band,
            "set": target.settings,
            **errors,
            "resonances": self.resonances(),
        }


def verdict(comparisons: Sequence[Overlay], match: str) -> tuple[str, float]:
    """ "good", "fair" or "poor", by the worst reference's error as a share of its data."""
    shares = []
    for item in comparisons:
        ours = item.after
        theirs = item.target.s
        weight = item.fitted
        error = ours - theirs if match == "complex" else np.abs(ours) - np.abs(theirs)
        shares.append(
            float(np.linalg.norm(error * weight) / (np.linalg.norm(theirs * weight) or 1))
        )
    worst = max(shares)
    return "good" if worst <= GOOD else "fair" if worst <= FAIR else "poor", worst


def standard_errors(
    normal: Normal, points: int, correlation: float
) -> tuple[np.ndarray, list[list[int]]]:
    """Errors in the scaled params (infinite where undetermined), and the groups that the data
    cannot tell apart.

    The sandwich estimate allows for noise that differs with frequency or repeats across entries. A
    smooth residual is the model's own error, and counts as fewer independent points.
    """
    size = np.sqrt(np.diag(normal.hessian))
    seen = size > 1e-9 * (size.max() or 1)
    scale = np.where(seen, 1 / np.where(seen, size, 1), 0)
    levels, axes = np.linalg.eigh(normal.hessian * np.outer(scale, scale))
    flat = levels < 1e-11 * max(levels[-1], 1)
    inverse = (axes / np.where(flat, np.inf, levels)) @ axes.T
    variance = np.diag(inverse @ (normal.scatter * np.outer(scale, scale)) @ inverse) * scale**2
    rho = np.clip(correlation, 0, 1 - 1e-9)
    variance = np.maximum(variance, 0) * min((1 + rho) / (1 - rho), max(points / len(size), 1))
    variance *= points / max(points - len(size) / 2, 1)
    lost = ~seen | ((axes[:, flat] ** 2).sum(1) > 1e-6)

    loose = (axes / np.maximum(levels, 1e-13)) @ axes.T
    alike = np.abs(loose) / np.sqrt(np.outer(np.diag(loose), np.diag(loose))) > _ALIKE
    alike |= np.abs(axes[:, flat] @ axes[:, flat].T) > 1e-3
    groups = {tuple(np.flatnonzero(line & seen).tolist()) for line in alike}
    largest = [
        list(group)
        for group in sorted(groups)
        if len(group) > 1 and not any(set(group) < set(g) for g in groups)
    ]
    return np.where(lost, np.inf, np.sqrt(variance)), largest

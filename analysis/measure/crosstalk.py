"""Crosstalk as a connector is signed off on: summed in power over the aggressors, and integrated
into ccICN.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.literals import read_quantity
from ...compiler.base.units import NUMBER
from ...runtime.irl import FLOOR, STEP
from ..channels.arguments import Quantity
from ..channels.channel import Index

# The filters of ccICN, as a public tool has them for PCIe 5.0. See docs/how-to/sign-off.md.
TRANSMIT_CORNER = 31.53e9
RECEIVE_CORNER = 24e9
SWINGS = {"next": 1.0, "fext": 0.8}  # in V, peak to peak


def aggressions(
    victim: int, partners: Sequence[int], others: Sequence[int]
) -> dict[str, list[Index]]:
    """The entries of NEXT and of FEXT into a port.

    The lower port of each path is taken to be on one side.

    Empty unless each of the `others` is an end of a path among them.
    """
    if not all(
        partners[port] in others and partners[partners[port]] == port != partners[port]
        for port in others
    ):
        return {}
    beside = [port for port in others if (partners[port] < port) == (partners[victim] < victim)]
    found = {"next": beside, "fext": [port for port in others if port not in beside]}
    return {kind: [(victim, port) for port in ports] for kind, ports in found.items() if ports}


class Ccicn:
    """ccICN² = Δf/(2·fb) · A² · Σ W·X·10^(−loss·f/(10·f_Nyquist)), with X the power sum of the
    aggressors.
    """

    def __init__(self, losses: Sequence[Quantity] | str, fb: float) -> None:
        items = losses.split(",") if isinstance(losses, str) else list(np.atleast_1d(losses))
        given = [
            read_quantity(str(x).strip().removesuffix("dB"), NUMBER, "a loss for ccICN")
            for x in items
        ]
        if len(given) != 2 or not all(0 <= loss < 300 for loss in given):
            remedy = (
                "give the losses before and after the connector, "
                "in dB at Nyquist and not negative, as in 20,6"
            )
            raise InputError.about(f"'{losses}' are not the two losses of ccICN", remedy)
        self.losses = given
        self._fb = fb

    @cached_property
    def frequency(self) -> np.ndarray:
        return STEP * np.arange(1, round(RECEIVE_CORNER / STEP) + 1)

    def volts(self, kind: str, power_sum: Any, xp: Any = np) -> Any:
        f = self.frequency
        before, after = self.losses
        weights = (
            np.sinc(f / self._fb) ** 2
            / (1 + (f / TRANSMIT_CORNER) ** 4)
            / (1 + (f / RECEIVE_CORNER) ** 8)
        )
        weights *= 10 ** (-(2 * after if kind == "next" else before + after) * f / (5 * self._fb))
        return SWINGS[kind] * xp.sqrt(STEP / (2 * self._fb) * (power_sum * weights).sum(-1) + FLOOR)

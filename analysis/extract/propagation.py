"""γ and Zc of a uniform line, straight from its S-parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...compiler.base.faults import InputError
from ..channels.doubt import checked_sample
from ..channels.mixed_mode import with_port_count
from ..channels.sparameters import SParameters
from ..channels.twoport import to_admittance, two_port_abcd
from ..sampled.phase import unwrapped_from_dc


def as_two_port(network: SParameters, least_points: int = 8) -> SParameters:
    """The network with one impedance at both ports, and with no DC point, where a line has no phase
    to measure.
    """
    network = with_port_count(network, 2, "this extraction needs")
    if network.undriven:
        raise InputError.about(
            f"'{network.name}' is one-path data, and extraction needs all of S", "measure both ways"
        )
    keep = network.frequency > 0
    if keep.sum() < least_points or not np.abs(network.s[keep, 1, 0]).all():
        raise InputError.about(
            f"'{network.name}' has too few points, or no through path",
            "check the file and its ports",
        )
    return replace(network, frequency=network.frequency[keep], s=network.s[keep]).renormalized(
        network.z0[0]
    )


def without_pads(network: SParameters, pads: SParameters) -> SParameters:
    """Subtract the admittance of an open pad pattern."""
    pads.require_band(network.frequency, f"'{pads.name}'")
    open_s = checked_sample(pads.renormalized(network.z0), network.frequency)
    y = to_admittance(network.s) - to_admittance(open_s)
    eye = np.eye(2)
    return replace(network, s=np.linalg.solve(eye + y, eye - y))


def direct(network: SParameters, length: float) -> tuple[np.ndarray, np.ndarray]:
    """γ and Zc from Γ = Q ± √(Q² − 1) with |Γ| ≤ 1, and X = exp(−γl). Both ends are averaged."""
    s = network.s
    s11, s21 = (s[:, 0, 0] + s[:, 1, 1]) / 2, (s[:, 0, 1] + s[:, 1, 0]) / 2
    # The smaller root, in a form that needs no division by S11.
    k = 1 + s11**2 - s21**2
    root = np.sqrt(k**2 - 4 * s11**2)
    larger = np.where(np.abs(k + root) >= np.abs(k - root), k + root, k - root)
    reflection = 2 * s11 / np.where(larger == 0, 1, larger)
    wave = (s11 + s21 - reflection) / (1 - (s11 + s21) * reflection)
    gamma = _exponent(wave, through_phase(network)) / length
    return gamma, network.z0[0] * (1 + reflection) / (1 - reflection)


def through_phase(network: SParameters) -> np.ndarray:
    """The phase of S21, counted from DC."""
    return unwrapped_from_dc(
        network.frequency, network.s[:, 1, 0], network.through_delay(0) or None
    )


def _exponent(wave: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """−ln(wave), on the branch nearest to the smoother phase `guide`, so that one bad point cannot
    slip a turn.
    """
    return -np.log(np.abs(wave)) - 1j * (guide + np.angle(wave * np.exp(-1j * guide)))


def _chain(network: SParameters) -> np.ndarray:
    return np.stack(two_port_abcd(network.s, network.z0), -1).reshape(-1, 2, 2)


def from_lengths(
    networks: Sequence[SParameters], lengths: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """γ and Zc from lines that differ only in length.

    With launches X and Y, T₂·T₁⁻¹ = X·L·X⁻¹ for the extra length L, so its eigenvalues exp(±γ·Δl)
    are free of them. Its Zc is free of any launch that is a plain shunt, once the two ends are
    averaged.
    """
    total = 0j
    weight = 0.0
    ordered = sorted(zip(lengths, networks, strict=True), key=lambda item: item[0])
    for (short, first), (long, second) in combinations(ordered, 2):
        guide = second.s[:, 1, 0] / first.s[:, 1, 0]
        roots = np.linalg.eigvals(_chain(second) @ np.linalg.inv(_chain(first)))
        swap = np.abs(roots[:, 0] - guide) + np.abs(1 / roots[:, 1] - guide)
        swap = swap > np.abs(roots[:, 1] - guide) + np.abs(1 / roots[:, 0] - guide)
        forward, backward = np.where(swap[:, None], roots[:, ::-1], roots).T
        phase = through_phase(second) - through_phase(first)
        total = total + _exponent((forward + 1 / backward) / 2, phase) * (long - short)
        weight += (long - short) ** 2
    gamma = np.asarray(total / weight)
    extra = _chain(ordered[-1][1]) @ np.linalg.inv(_chain(ordered[0][1]))
    return gamma, extra[:, 0, 1] / np.sinh(gamma * (ordered[-1][0] - ordered[0][0]))

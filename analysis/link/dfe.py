"""The DFE's taps for many pulses at once. Cursors and taps are shares of the main cursor."""

from __future__ import annotations

import numpy as np

from ..standards.com import Dfe, Floating


def fixed_taps(dfe: Dfe, cursors: np.ndarray) -> np.ndarray:
    """`cursors` is shaped (pulses, dfe.span), from the first postcursor on."""
    return np.asarray(np.clip(cursors[:, : len(dfe.most)], dfe.least, dfe.most))


def least_residue(dfe: Dfe, cursors: np.ndarray) -> np.ndarray:
    """The energy that the DFE leaves within its span at the least, wherever its banks stand."""
    fixed = len(dfe.most)
    residue = ((cursors[:, :fixed] - fixed_taps(dfe, cursors)) ** 2).sum(1)
    if dfe.floating:
        passed_over = dfe.span - fixed - dfe.floating.banks * dfe.floating.taps
        residue += np.sort(cursors[:, fixed:] ** 2, axis=1)[:, :passed_over].sum(1)
    return np.asarray(residue)


def floating_places(dfe: Dfe, cursors: np.ndarray) -> np.ndarray:
    """Whether each cursor after the fixed taps has a floating one."""
    later = np.abs(cursors[:, len(dfe.most) :])
    if not dfe.floating:
        return np.zeros(later.shape, bool)
    removed = later**2 - np.maximum(later - dfe.floating.most, 0) ** 2
    scores = np.lib.stride_tricks.sliding_window_view(removed, dfe.floating.taps, 1).sum(-1)
    offsets = np.arange(later.shape[1]) - _bank_starts(dfe.floating, scores)[..., None]
    return np.asarray(((offsets >= 0) & (offsets < dfe.floating.taps)).any(0))


def _bank_starts(floating: Floating, scores: np.ndarray) -> np.ndarray:
    """The first place of each bank, shaped (banks, pulses), by the greedy rule of the IEEE's code.

    `scores` is the energy that a bank would remove from each place on. The best place is taken,
    unless it would block an earlier one that beats all that it leaves free. If the best that it
    leaves free is the bank just before it, that one is taken next.
    """
    size = floating.taps
    places = np.arange(scores.shape[1])
    rows = np.arange(len(scores))
    packed = (floating.banks - 1) * size + 1
    is_packed = scores[:, :packed].min(1) >= scores[:, packed:].max(1, initial=0)
    scores = scores.copy()
    starts = np.empty((floating.banks, len(scores)), int)
    promised = np.full(len(scores), -1)
    for bank in range(floating.banks):
        while True:
            start = np.where(promised < 0, scores.argmax(1), promised)
            offsets = places - start[:, None]
            overlaps = np.abs(offsets) < size
            free = np.where(overlaps, -1, scores)
            blocked = np.where(overlaps & (offsets < 0), scores, -1).max(1)
            may_choose = (promised < 0) & (bank < floating.banks - 1)
            is_paired = may_choose & (free.argmax(1) == start - size)
            gives_way = may_choose & ~is_paired & (blocked > np.maximum(free.max(1), 0))
            if not gives_way.any():
                break
            scores[rows[gives_way], start[gives_way]] = 0
        starts[bank] = start
        scores[overlaps] = 0
        promised = np.where(is_paired, start - size, -1)
    starts[:, is_packed] = size * np.arange(floating.banks)[:, None]
    return starts


def all_taps(dfe: Dfe, cursors: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A tap for each cursor of the span, with floating ones at `places` and zeros between."""
    taps = fixed_taps(dfe, cursors)
    if not (floating := dfe.floating):
        return taps
    later = np.clip(cursors[:, len(dfe.most) :], -floating.most, floating.most)
    taps = np.hstack([taps, later * places])
    tail = taps[:, floating.tail_start - 1 :]
    size = np.linalg.norm(tail, axis=1)
    is_over = size > floating.tail_most
    tail[is_over] *= floating.tail_most / size[is_over, None]
    return taps

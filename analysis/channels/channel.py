"""One fixed multiport: sampled data, or one design of a circuit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.units import FREQUENCY, show
from ...compiler.ir.circuit import Ceiling
from ...compiler.ir.settings import PortKey
from .lanes import Lane, lanes_by_name
from .paths import choose_path, through_partners

Index = tuple[int, int]  # the row and column of an entry of S
_SLACK = 1.02  # a band may be passed by this factor
_SMALL_GAP = 0.1  # of the band
_SAME_FREQUENCY = 1e-13  # two that differ by a smaller share are one
_ENTRIES_AT_ONCE = 10_000_000  # of S


class Trusted(NamedTuple):
    """The band in which a circuit is a true model of its hardware.

    Data is trusted wherever it has points.
    """

    fitted: tuple[float, float] | None = None  # the band of the data that its values were fitted to
    ceiling: Ceiling | None = None

    def beyond_fit(self, low: float, high: float) -> str:
        """How a use from `low` to `high`, in Hz, leaves the fitted band; empty if it does not."""
        start, stop = self.fitted or (0, np.inf)
        if high > _SLACK * stop:
            return f"up to {show(high, FREQUENCY, 3)}"
        # Data never reaches DC, and a circuit is trusted there if the gap is a small part of the
        # band.
        return "below that" if low < start / _SLACK and start > _SMALL_GAP * stop else ""

    def gap(self, low: float, high: float) -> str:
        """Why a figure that rests on the band from `low` to `high` cannot be judged; empty if it
        can.
        """
        if self.fitted and (used := self.beyond_fit(low, high)):
            start, stop = (show(f, FREQUENCY) for f in self.fitted)
            return f"the circuit was fitted from {start} to {stop}, and this needs it {used}"
        return self.above_ceiling(high)

    def above_ceiling(self, high: float) -> str:
        """Why a part's model does not hold up to `high`; empty if all do."""
        if self.ceiling and high > _SLACK * self.ceiling.f:
            needed = show(high, FREQUENCY, 3)
            return (
                f"above {show(self.ceiling.f, FREQUENCY, 3)} {self.ceiling.reason}, "
                f"and this needs {needed}"
            )
        return ""


class Channel:
    """What the figures are taken from.

    Sampled data is one, and so is a circuit with its params set.
    """

    name: str
    port_names: tuple[str, ...]
    z0: np.ndarray
    frequency: np.ndarray  # its own grid
    s: np.ndarray  # on that grid
    trusted = Trusted()
    transmitters: tuple[str, ...] = ()  # the ports that send, where a circuit names them

    def sample(self, frequency: Any) -> np.ndarray:
        """S at any frequencies from DC to `f_limit`."""
        raise NotImplementedError

    def entries(self, f: np.ndarray, wanted: Iterable[Index]) -> dict[Index, np.ndarray]:
        """Some entries of `sample`. All of S is held for only a few frequencies at a time."""
        entries = list(wanted)
        rows, columns = np.transpose(entries)
        parts = np.array_split(f, min(len(f), 1 + len(f) * len(self.z0) ** 2 // _ENTRIES_AT_ONCE))
        found = np.concatenate([self.sample(part)[:, rows, columns] for part in parts])
        return dict(zip(entries, found.T, strict=True))

    @property
    def f_limit(self) -> float:
        """The highest frequency at which S is known."""
        return float(self.frequency[-1])

    @property
    def delay(self) -> float:
        """An estimate of the longest one-way delay, in s."""
        raise NotImplementedError

    @property
    def echo_delay(self) -> float:
        """The one-way delay that a TDR's window must allow for."""
        return self.delay

    @property
    def sources(self) -> Sequence[Any]:
        """The sampled data that this rests on. Each is SParameters, a kind of channel."""
        return ()

    @property
    def with_modes(self) -> Channel:
        """The same ports, and then the common mode of each differential one, where that is
        known.
        """
        return self

    @property
    def undriven(self) -> list[int]:
        """The ports whose columns of S were never measured."""
        return []

    @property
    def low_band(self) -> np.ndarray:
        """S from the lowest frequencies up, which shows where each port leads."""
        return self.s

    @property
    def partners(self) -> list[int]:
        return through_partners(self.low_band)

    @property
    def lanes(self) -> list[Lane]:
        """The paths of its pairs, if it has more than two."""
        return [] if self.undriven else lanes_by_name(self.port_names, lambda: self.partners)

    def path(self, ports: Sequence[PortKey] | None = None) -> tuple[int, int]:
        """The indices of the two ends of the path under study."""
        return choose_path(self.name, self.port_names, ports, lambda: self.low_band)

    def require_valid(self, f_max: float) -> None:
        """Raises if a model is not physical up to there."""

    def is_valid(self, f_max: float) -> bool:
        try:
            self.require_valid(f_max)
        except InputError:
            return False
        return True

    def known_up_to(self, wanted: float) -> float:
        """The highest frequency up to `wanted` at which S is known.

        A material's straight lines stop being physical somewhere above the circuit's own band.
        """
        top = min(self.f_limit, wanted)
        while top > self.frequency[-1] and not self.is_valid(top):
            top = max(0.95 * top, float(self.frequency[-1]))
        return top

    def note_use(self, low: float, high: float) -> None:
        """Warns if a fitted circuit is used outside the band that it was fitted in."""

    def path_length(self, near: int, far: int) -> float | None:
        return None


def with_known_points(
    entries: Callable[[np.ndarray, list[Index]], dict[Index, np.ndarray]],
    f: np.ndarray,
    known_f: np.ndarray,
    known: Mapping[Index, np.ndarray],
) -> dict[Index, np.ndarray]:
    """The entries of `known` at `f`. Only the points that the rising `known_f` lacks are asked of
    `entries`.
    """
    place = nearest_points(known_f, f)
    is_new = _lacks(known_f, f)
    found = {entry: values[place] for entry, values in known.items()}
    if is_new.any():
        for entry, values in entries(f[is_new], list(known)).items():
            found[entry][is_new] = values
    return found


def _lacks(f: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(f[nearest_points(f, wanted)] - wanted) > _SAME_FREQUENCY * wanted)


def with_points(f: np.ndarray, more: np.ndarray) -> np.ndarray:
    """A rising grid, with those of some more points that it lacks."""
    return np.union1d(f, more[_lacks(f, more)])


def nearest_points(f: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The index of each wanted frequency, if `f` has it to rounding error."""
    return np.minimum(np.searchsorted(f, wanted * (1 - _SAME_FREQUENCY)), len(f) - 1)


def reference_text(z0: np.ndarray) -> str:
    """ "85 ohm", or "50 / 75 ohm" where the ports differ."""
    return " / ".join(f"{z:g}" for z in (z0 if np.ptp(z0) else z0[:1])) + " ohm"

"""A fit or an optimisation that runs while the page stays live, and can be stopped."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from itertools import count

from ..analysis.fit.fitting import FitOptions, run_fit
from ..analysis.fit.optimizing import run_optimize
from ..analysis.fit.space import free_space
from ..analysis.fit.target import Reference
from ..analysis.sweep.study import Recipe, Study
from ..compiler.base.faults import InputError, recorded_warnings
from .bench import Bench, Json

_numbers = count(1)
_STARTS = 3  # fewer than a full fit's, since someone is waiting


class _Stopped(Exception):
    pass


class Job:
    """`goal` is None for a fit; and else a metric after its sign, or empty for the widest
    margin.
    """

    def __init__(
        self, bench: Bench, values: Mapping[str, float], free: Sequence[str], goal: str | None
    ) -> None:
        if not free:
            raise InputError.about("no param is ticked", "tick those that may move")
        if goal is None and bench.reference is None:
            raise InputError.about("there is no reference to fit", "give one when the tuner starts")
        self._bench = bench
        self._values = values
        self._free = free
        self._goal = goal
        self._stopping = threading.Event()
        text = "Fitting" if goal is None else "Optimising"
        self.state: Json = {
            "number": next(_numbers),
            "running": True,
            "share": 0.05,
            "text": text,
            "values": {},
        }
        self._thread = threading.Thread(
            target=self._run, args=(self._fit if goal is None else self._optimize,)
        )
        self._thread.start()

    def stop(self) -> None:
        """Ask the job to stop at its next step."""
        self._stopping.set()

    def wait(self) -> None:
        self._thread.join()

    def _pause(self) -> None:
        if self._stopping.is_set():
            raise _Stopped

    def _progress(self, done: int) -> None:
        self.state = {**self.state, "share": done / (_STARTS + 1)}

    def _run(self, search: Callable[[], tuple[str, dict[str, float]]]) -> None:
        text = "It failed; the terminal says why."
        values: dict[str, float] = {}
        try:
            with recorded_warnings() as notes:
                text, values = search()
            text = " ".join([text, *(f"{note[:1].upper()}{note[1:]}." for note in notes[:3])])
        except _Stopped:
            text = "Stopped. The sliders are as they were."
        except InputError as error:
            text = str(error)
        finally:
            self.state = {**self.state, "running": False, "text": text, "values": values}

    def _fit(self) -> tuple[str, dict[str, float]]:
        assert self._bench.reference
        options = FitOptions(only=self._free, params=self._values, starts=_STARTS)
        found = run_fit(
            self._bench.model.simulation,
            [Reference(self._bench.reference)],
            options,
            self._progress,
            self._pause,
        )
        return f"A {found.quality} fit, with a complex RMS error of {found.rms:.3g}.", found.params

    def _optimize(self) -> tuple[str, dict[str, float]]:
        bench = self._bench
        model = self._bench.model
        goal = self._goal or " "
        space = free_space(model.simulation, (), (), self._values, model.frequency[-1], self._free)
        fixed = {name: value for name, value in self._values.items() if name not in space.names}
        recipe = Recipe(
            model.circuit,
            model.networks,
            model.simulation.device_name,
            space.names,
            fixed,
            bench.conditions,
            bench.mask,
            False,
        )
        least, greatest = (goal[1:] if goal[0] == sign else None for sign in "-+")
        found = run_optimize(
            Study(recipe, model.simulation), space, least, greatest, 0, self._progress, self._pause
        )
        return (
            f"Optimised for the {found.goal}.{'' if found.passed else ' Not every limit is met.'}",
            found.params,
        )

"""What the page can ask for. No request names a file: all paths are fixed when the tuner starts."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import Any

from ..compiler.base.faults import InputError, recorded_warnings
from ..formats.circuits.rewrite import extension
from ..formats.output import Output, file_stem
from ..formats.touchstone.writer import dump_touchstone
from ..formats.tuner.views import sketch
from .bench import Bench, Json
from .jobs import Job


class BadRequest(ValueError):
    """A request that the page would never make."""


def unused_name(folder: Path, stem: str) -> str:
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.yaml" for number in count(1))
    return next(name for name in names if not (folder / name).exists())


def _stamps(files: Iterable[Path]) -> dict[Path, object]:
    def stamp(file: Path) -> object:
        try:
            return file.stat().st_mtime_ns, file.stat().st_size
        except OSError:
            return None

    return {file: stamp(file) for file in files}


def _field(request: Json, key: str, kind: Any) -> Any:
    if not isinstance(request.get(key), kind):
        raise BadRequest(f"'{key}' is missing, or of the wrong kind")
    return request[key]


class Session:
    """`open_bench` compiles the circuit as its files now stand."""

    def __init__(self, open_bench: Callable[[], Bench], folder: Path) -> None:
        self._open_bench = open_bench
        self._folder = folder
        self._version = 0
        self._fault = ""
        self._job: Job | None = None
        self._files: dict[Path, object] = {}
        self._load()

    def _load(self) -> None:
        with recorded_warnings() as notes:
            bench = self._open_bench()
            bench.design({})
            circuit = bench.describe()
        self._version += 1
        self._bench = bench
        self._circuit = {**circuit, "notes": notes, "version": self._version}
        # A file that changed while it was being compiled keeps its earlier stamp, and so is loaded
        # again.
        self._files = {
            file: self._files.get(file, now)
            for file, now in _stamps(bench.model.circuit.files).items()
        }

    def _values(self, request: Json) -> Json:
        values = _field(request, "values", dict)
        if not all(type(value) in (int, float, str) for value in values.values()):
            raise BadRequest("each value is a number or a text")
        return dict(values)

    def state(self, request: Json) -> Json:
        """Reloads the circuit if a file of it has changed.

        If that fails, the last good one stays.
        """
        if (now := _stamps(self._files)) != self._files:
            self._files = now
            self._fault = ""
            try:
                self._load()
                self.stop(request)
            except InputError as error:
                self._fault = str(error)
                self._files |= _stamps(
                    fault.location.source.path for fault in error.faults if fault.location
                )
        circuit = None if request.get("version") == self._version else self._circuit
        return {"fault": self._fault, "circuit": circuit, "job": self._job and self._job.state}

    def design(self, request: Json) -> Json:
        return self._bench.design(self._values(request))

    def drawing(self, request: Json) -> Json:
        return {
            "traces": sketch(
                self._bench.model.simulation, self._bench.model.design(self._values(request))
            )
        }

    def cause(self, request: Json) -> Json:
        if not math.isfinite(f := _field(request, "f_hz", float | int)):
            raise BadRequest("'f_hz' is not finite")
        return self._bench.cause(self._values(request), f)

    def _start(self, request: Json, goal: str | None) -> Json:
        if self._job and self._job.state["running"]:
            raise InputError.about("a search is already running", "stop it first")
        free = list(map(str, _field(request, "free", list)))
        self._job = Job(self._bench, self._bench.model.design(self._values(request)), free, goal)
        return self._job.state

    def fit(self, request: Json) -> Json:
        return self._start(request, None)

    def optimize(self, request: Json) -> Json:
        return self._start(request, _field(request, "goal", str))

    def stop(self, request: Json) -> Json:
        if self._job:
            self._job.stop()
        return {}

    def save(self, request: Json) -> Json:
        model = self._bench.model
        text = extension(model.circuit, model.design(self._values(request)), self._folder)
        with Output(self._folder, model.circuit.files, replace=False) as output:
            output.text(unused_name(self._folder, "tuned"), text)
        return {"file": output.files[0]}

    def touchstone(self, request: Json) -> Json:
        network = self._bench.model.network(self._values(request))
        stream = io.StringIO()
        dump_touchstone(network, stream)
        return {"name": f"{file_stem(network.name)}.s{len(network.z0)}p", "text": stream.getvalue()}

    def close(self) -> None:
        if self._job:
            self._job.stop()
            self._job.wait()

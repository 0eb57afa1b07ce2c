"""`pbtl.calibrate`: correct a drawn circuit until it predicts field solutions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from ..analysis.calibration.result import Calibration, Prediction, calibration_of
from ..analysis.calibration.search import BAND_SHARE
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.circuits.params import Params
from ..analysis.fit.target import Reference
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings, silenced
from ..compiler.base.units import counted
from ..compiler.ir.circuit import Circuit
from ..compiler.ir.settings import PortKey
from ..formats.circuits.rewrite import with_calibration
from ..formats.output import Output
from ..formats.report.calibration import calibration_report
from ..formats.text import calibration as text
from ..formats.text.terminal import table
from ..inputs import View, open_model, open_references
from ..model import Model
from ..network import Network
from ..result import PathLike, Result
from .fit import ReferenceLike

FORMAT = 1
_FILES = "calibrated.yaml", "calibration.json", "report.html"
_PRINTED = 8  # corrections


@dataclass(frozen=True, eq=False)
class CalibrationResult(Result):
    """What `calibrate` gives: the calibrated `model`, its `quality`, and the `next_design` whose
    field solution would teach it most.

    >>> f = np.linspace(0.1e9, 4e9, 20)
    >>> data = pbtl.compile("examples/traces.yaml").network({"width": "0.21 mm"}, frequency=f)
    >>> pbtl.calibrate("examples/traces.yaml", data).quality
    'good'
    """

    _found: Calibration = field(repr=False)
    _given: Circuit = field(repr=False)
    _predictions: list[Prediction] = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "calibrate"

    @property
    def name(self) -> str:
        return self._given.name

    @property
    def quality(self) -> str:
        return self._found.quality

    @property
    def passed(self) -> bool:
        return self.quality != "poor"

    @property
    def next_design(self) -> dict[str, float]:
        return dict(self._found.next_design)

    @cached_property
    def model(self) -> Model:
        simulation = self._found.simulation
        return Model(simulation.circuit, (), simulation.device_name, simulation.method)

    @explains_arguments
    def predict(self, params: Params | None = None) -> Prediction:
        """The `frequency` and `s` of a design, and the band from `low_db` to `high_db` that is
        likely to hold 90% of the truth.
        """
        return self._found.predict(params)

    def summary(self) -> dict[str, Any]:
        found = self._found
        references = [
            {
                **{key: x for key, x in fitted.summary().items() if key != "resonances"},
                "left_out": {"rms": unseen.rms(unseen.after), "rmse_db": unseen.rmse_db()},
            }
            for fitted, unseen in zip(found.overlays, found.left_out, strict=True)
        ]
        predictions = [
            {
                "params": each.params,
                "band_share": BAND_SHARE,
                "f_hz": each.frequency.tolist(),
                "low_db": each.low_db.round(2).tolist(),
                "high_db": each.high_db.round(2).tolist(),
            }
            for each in self._predictions
        ]
        return {
            "format": FORMAT,
            "name": self.name,
            "quality": self.quality,
            "references": references,
            "ranges": found.simulation.circuit.calibrated_over,
            "next_design": found.next_design,
            "corrections": [each.summary() for each in found.corrections],
            "predictions": predictions,
            "seconds": found.seconds,
            "warnings": self.warnings,
        }

    def report(self) -> str:
        return calibration_report(self._found, self._predictions, self.warnings)

    def _write(self, output: Output) -> None:
        circuit, summary, report = _FILES
        found = self._found
        output.text(circuit, with_calibration(self._given, found.record, output.folder, found.band))
        output.json(summary, self.summary())
        output.text(report, self.report())

    def _lines(self) -> list[str]:
        found = self._found
        count = counted(len(found.corrections), "correction")
        return [
            f"{self.name}: a {self.quality} calibration, with {count}; the largest are",
            *table(text.correction_rows(found.corrections[:_PRINTED]), text.CORRECTION_HEADER),
            *table(text.reference_rows(found), text.REFERENCE_HEADER),
            *text.advice(found),
        ]


@explains_arguments
def calibrate(
    circuit: Model | PathLike | Mapping[str, Any],
    references: ReferenceLike | list[ReferenceLike],
    *,
    params: Params | None = None,
    predict: Sequence[Params] = (),
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    folder: PathLike | None = None,
    progress: Callable[[float], None] = lambda share: None,
    device: str | None = None,
) -> CalibrationResult:
    """Find the corrections that make a drawn circuit match field solutions or measurements.

    Give each reference its own param values as in `fit`: `("a.s4p", {"stub": "0.8 mm"})`. `params`
    hold for all of them. The report draws each design of `predict` with its band, or else the next
    design. If you give a `folder`, it is checked first, and the result is saved there.

    >>> f = np.linspace(0.1e9, 4e9, 20)
    >>> data = pbtl.compile("examples/traces.yaml").network({"width": "0.21 mm"}, frequency=f)
    >>> result = pbtl.calibrate("examples/traces.yaml", data)
    >>> result.predict({"gap": "0.2 mm"}).low_db.shape
    (400, 2, 2)
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        items = references if isinstance(references, list) else [references]
        opened = open_references(items, View(pairs, ports), model.circuit.params)
        inputs = (*model.circuit.files, *(file for item in opened for file in item.files))
        if folder is not None:
            Output(folder, inputs).reserve(*_FILES)
        common = model.design(params)
        wanted = [{**common, **model.design(each)} for each in predict]
        data = [Reference(cast(Network, item.channel), item.values) for item in opened]
        found = calibration_of(model.simulation, data, params, progress)
        predictions = [found.predict(each) for each in wanted]
        if not predictions:
            with silenced():  # that the next design is outside the ranges is no news
                predictions = [found.predict(found.next_design or common)]
    result = CalibrationResult(found, model.circuit, predictions, warnings, inputs)
    if folder is not None:
        result.save(folder)
    return result

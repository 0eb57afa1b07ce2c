"""The report of `pbtl synthesize`."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.circuits.simulation import Simulation
from ...analysis.fit.quality import Overlay
from ...analysis.synthesis.result import Synthesis
from ..text.fits import PART_HEADER, part_rows, rmse_text
from .drawing import draw_circuit
from .fit import overlays
from .page import Figure, Page


def synthesis_report(
    found: Synthesis,
    model: Simulation,
    overlay: Overlay,
    quality: str,
    verdicts: Sequence[str],
    warnings: Sequence[str],
) -> str:
    page = Page(model.name, "A circuit found from the data alone")
    page.notes(["\n".join(verdicts)], {"good": "good", "poor": "bad"}.get(quality, ""))
    errors = [(f"RMSE of {name}", value) for name, value in rmse_text(overlay.rmse_db())]
    page.tiles(
        [
            ("Complex RMS", f"{overlay.rms(overlay.after):.3g}"),
            ("Free values", str(len(model.circuit.defaults))),
            *errors,
        ]
    )
    marked = {
        part.name: part.name for part in found.parts if "stub" in part.kind or part.kind == "cavity"
    }
    owners = {cell.owner for cell in model.circuit.cells}
    marked = {
        owner: marked[name]
        for owner in sorted(owners)
        if (name := owner.rpartition(".")[2]) in marked
    }
    ladder = Figure(
        "Error against the number of parts", "Parts", "Weighted RMS error", y_axis={"type": "log"}
    )
    ladder.line(
        [row["parts"] for row in found.ladder],
        [row["error"] for row in found.ladder],
        "the best",
        mode="lines+markers",
    )
    page.figures(
        [draw_circuit(model, {}, marked), *overlays(overlay, model.port_names, "circuit"), ladder]
    )
    page.warnings(warnings)
    page.heading("Parts")
    page.table(PART_HEADER, part_rows(found, model.circuit))
    return page.render()

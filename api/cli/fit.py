from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from . import flags
from .console import running

_REFERENCES = "Touchstone files. Settings for one alone follow an @, as in short.s2p@length=20mm."
_BAND = "Fit only here, such as 1GHz:8GHz; a third part is a weight. May be repeated."


def _reference(text: str) -> tuple[Path, dict[str, str]]:
    path, at, settings = text.rpartition("@")
    if not at or "=" not in settings or Path(text).exists():
        return Path(text), {}
    return Path(path), flags.assignments(flags.listed(settings), "@", "length=20mm")


def command(
    file: flags.CircuitFile,
    references: Annotated[list[str], typer.Argument(metavar="REF...", help=_REFERENCES)],
    match: Annotated[str, typer.Option("--match", metavar="WHAT", help="complex, magnitude or db.")] = "complex",
    free: flags.Free = None,
    fix: flags.Fix = None,
    entries: Annotated[list[str] | None, flags.option("--entries", metavar="S21,S11", help="Fit only these.")] = None,
    weight: Annotated[list[str] | None, flags.option("--weight", metavar="S31=10", help="Weigh an entry.")] = None,
    band: Annotated[list[str] | None, flags.option("--band", metavar="LOW:HIGH", help=_BAND)] = None,
    relative: Annotated[bool, typer.Option("--relative", help="Weigh errors against the data's size.")] = False,
    port_delays: Annotated[bool, typer.Option("--port-delays", help="Also fit a delay at each port.")] = False,
    pairs: flags.Pairs = None,
    ports: flags.Ports = None,
    starts: Annotated[int, typer.Option("--starts", metavar="N", help="The most starts to refine.")] = 8,
    seed: flags.Seed = 0,
    out: flags.Out = None,
    set: flags.Set = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Fit the bounded params to Touchstone data, and write fitted.yaml, fit.json and report.html."""
    from ..fitting import ReferenceLike, fit
    from ..formats.output import Output
    from ..formats.report.fit import fit_report
    from ..formats.rewrite import rewrite, rewritten_name
    from ..formats.wording import FIT_HEADER, fitted_rows, rmse_text
    from ..model import compile

    with running(json) as console:
        model, given = compile(file, device=device), [_reference(text) for text in references]
        output = Output(flags.folder(out, model.name, "fit"), [*model.circuit.files, *(path for path, _ in given)])
        name, data = rewritten_name(model.circuit, "fitted"), list[ReferenceLike](given)
        output.reserve(name, "fit.json", "report.html")
        with console.progress("starts", starts) as progress:
            result = fit(
                model,
                data,
                pairs=pairs,
                ports=flags.listed(ports) or None,
                progress=progress,
                match=match,
                free=flags.listed(free),
                fix=flags.listed(fix),
                params=flags.settings(set),
                entries=flags.listed(entries),
                weights=flags.assignments(flags.listed(weight), "--weight", "S31=10"),
                bands=flags.listed(band),
                relative=relative,
                port_delays=port_delays,
                starts=starts,
                seed=seed,
            )
        summary = {**result.summary(), "warnings": console.warnings}
        with output:
            output.text(name, rewrite(model.circuit, {**result.settings, **result.params}, output.folder))
            output.json("fit.json", summary)
            output.text("report.html", fit_report(result, console.warnings))
        console.say(f"{model.name}: a {result.quality} fit, with a complex RMS error of {result.rms:.3g}")
        console.table(fitted_rows(result), FIT_HEADER)
        for item in result.comparisons:
            errors = ", ".join(map(" ".join, rmse_text(item.rmse_db())))
            console.say(f"{item.target.name} (ports {', '.join(item.target.port_names)}): RMSE of {errors}")
        console.finish(summary, output.files, result.quality != "poor")

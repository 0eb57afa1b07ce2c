from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..compiler.faults import InputError
from . import flags
from .console import running

_VARY = "A range (0.4mm:1.7mm:200, with :log if wanted) or a list (1mm,2mm). Repeat it for a grid."


def command(
    file: flags.CircuitFile,
    vary: Annotated[list[str] | None, flags.option("--vary", metavar="NAME=VALUES", help=_VARY)] = None,
    table: Annotated[
        Path | None, flags.option("--designs", metavar="CSV", help="A table: a row for each design.")
    ] = None,
    full_s: Annotated[bool, typer.Option("--full-s", help="Keep all of S in sweep.nc.")] = False,
    out: flags.Out = None,
    set: flags.Set = None,
    limit: flags.Limit = None,
    mask: flags.MaskFile = None,
    scheduler: flags.Scheduler = None,
    thru: flags.Thru = None,
    rise_time: flags.RiseTime = None,
    t_stop: flags.TStop = None,
    fb: flags.Fb = None,
    f_max: flags.FMax = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Evaluate many designs, and write sweep.csv, sweep.nc and report.html. Run it again to resume."""
    from ..analysis.compliance import gather_limits
    from ..formats.output import Output
    from ..formats.report.sweep import sweep_report
    from ..formats.sweep_files import swept_to_disk
    from ..formats.wording import range_rows
    from ..model import compile
    from ..studies import open_designs, open_study

    with running(json) as console:
        if bool(vary) == bool(table):
            raise InputError.about("a sweep needs either --vary or --designs", "try --vary aic_stub=0.4mm:1.7mm:200")
        model = compile(file, device=device)
        designs = open_designs(model, flags.assignments(vary, "--vary", "aic_stub=0.4mm:1.7mm:200"), table)
        conditions = flags.conditions(thru, rise_time, t_stop, fb, f_max)
        study = open_study(model, designs, flags.settings(set), conditions, gather_limits(mask, limit or ()), full_s)
        output = Output(flags.folder(out, model.name, "sweep"), filter(None, (*model.circuit.files, table, mask)))
        with (
            console.progress("designs", designs.count) as progress,
            swept_to_disk(study, designs, output, "sweep", scheduler, progress) as dataset,
        ):
            ranges = {name: [float(dataset[name].min()), float(dataset[name].max())] for name in study.meter.names}
            summary = {"name": model.name, "varied": list(designs.values), "designs": designs.count, "ranges": ranges}
            summary |= {"resumed": progress.resumed, **study.meter.describe(), "warnings": console.warnings}
            passed = int(dataset["passed"].sum()) if "passed" in dataset else designs.count
            if study.judge.limits:
                summary |= {"limits": [name for name, _ in study.judge.limits], "passed": passed}
            output.json("sweep.json", summary)
            output.text("report.html", sweep_report(study, designs, dataset, console.warnings))
        console.say(f"{model.name}: {designs.count} designs of {', '.join(designs.values)}")
        console.table(range_rows(dataset, study.meter), ("", "lowest", "highest"))
        if study.judge.limits:
            console.say(f"{passed} of {designs.count} designs meet every limit")
        console.finish(summary, output.files, passed == designs.count)

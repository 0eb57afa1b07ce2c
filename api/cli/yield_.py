from __future__ import annotations

from typing import Annotated

import typer

from ..compiler.faults import InputError
from . import flags
from .console import running

_TARGET = "Exit with status 1 if the yield is below this, such as 99%."


def command(
    file: flags.CircuitFile,
    limit: flags.Limit = None,
    mask: flags.MaskFile = None,
    samples: Annotated[int, typer.Option("--samples", "-n", metavar="N", help="How many designs to draw.")] = 2048,
    method: Annotated[str, typer.Option("--method", metavar="NAME", help="sobol or random (Monte Carlo).")] = "sobol",
    seed: flags.Seed = 0,
    min_yield: Annotated[str | None, flags.option("--min-yield", metavar="SHARE", help=_TARGET)] = None,
    out: flags.Out = None,
    set: flags.Set = None,
    scheduler: flags.Scheduler = None,
    thru: flags.Thru = None,
    rise_time: flags.RiseTime = None,
    t_stop: flags.TStop = None,
    fb: flags.Fb = None,
    f_max: flags.FMax = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Draw designs from the params' tolerances, and report the share that meet the limits."""
    from ..analysis.compliance import gather_limits
    from ..analysis.sweep.tolerance import yield_summary
    from ..compiler.literals import read_quantity
    from ..formats.output import Output
    from ..formats.report.sweep import yield_report
    from ..formats.sweep_files import swept_to_disk
    from ..formats.wording import sensitivity_rows, yield_text
    from ..model import compile
    from ..studies import open_yield

    with running(json) as console:
        target = read_quantity(min_yield or "0", None, "--min-yield")
        if not 0 <= target <= 1:
            raise InputError.about(f"--min-yield cannot be {min_yield}", "write it like 99% or 0.99")
        model = compile(file, device=device)
        conditions, limits = flags.conditions(thru, rise_time, t_stop, fb, f_max), gather_limits(mask, limit or ())
        study, designs, centres = open_yield(model, flags.settings(set), conditions, limits, samples, method, seed)
        output = Output(flags.folder(out, model.name, "yield"), filter(None, (*model.circuit.files, mask)))
        with (
            console.progress("designs", designs.count) as progress,
            swept_to_disk(study, designs, output, "yield", scheduler, progress) as dataset,
        ):
            summary = {"name": model.name, **yield_summary(study, dataset, centres), "method": method, "seed": seed}
            summary |= {**study.meter.describe(), "warnings": console.warnings}
            output.json("yield.json", summary)
            output.text("report.html", yield_report(study, designs, dataset, summary, console.warnings))
        console.say(f"{model.name}: the yield over {samples} designs is {yield_text(summary)}, at 95% confidence")
        console.table(sensitivity_rows(summary, 5), ("limit", "param", "margin per sigma", "share"))
        console.finish(summary, output.files, summary["yield"] >= target)

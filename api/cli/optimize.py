from __future__ import annotations

from typing import Annotated

from . import flags
from .console import running


def command(
    file: flags.CircuitFile,
    minimize: Annotated[str | None, flags.option("--minimize", metavar="METRIC", help="Such as irl_db.")] = None,
    maximize: Annotated[str | None, flags.option("--maximize", metavar="METRIC", help="Such as notch_hz.")] = None,
    limit: flags.Limit = None,
    mask: flags.MaskFile = None,
    free: flags.Free = None,
    fix: flags.Fix = None,
    seed: flags.Seed = 0,
    out: flags.Out = None,
    set: flags.Set = None,
    thru: flags.Thru = None,
    rise_time: flags.RiseTime = None,
    t_stop: flags.TStop = None,
    fb: flags.Fb = None,
    f_max: flags.FMax = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Move the bounded params toward goals, and write optimized.yaml, optimize.json and report.html."""
    from ..fitting import optimize
    from ..formats.output import Output
    from ..formats.report.fit import optimize_report
    from ..formats.rewrite import rewrite, rewritten_name
    from ..formats.wording import comparison_rows, margin_rows, moved_rows
    from ..model import compile

    with running(json) as console:
        model = compile(file, device=device)
        output = Output(flags.folder(out, model.name, "optimize"), filter(None, (*model.circuit.files, mask)))
        name = rewritten_name(model.circuit, "optimized")
        output.reserve(name, "optimize.json", "report.html")
        with console.progress("starts", 3) as progress:
            result = optimize(
                model,
                minimize=minimize,
                maximize=maximize,
                limits=limit or (),
                mask=mask,
                free=flags.listed(free),
                fix=flags.listed(fix),
                params=flags.settings(set),
                seed=seed,
                progress=progress,
                **vars(flags.conditions(thru, rise_time, t_stop, fb, f_max)),
            )
        summary = {**result.summary(), "warnings": console.warnings}
        with output:
            output.text(name, rewrite(model.circuit, {**result.settings, **result.params}, output.folder))
            output.json("optimize.json", summary)
            output.text("report.html", optimize_report(result, console.warnings))
        console.say(f"{model.name}: optimised for the {result.goal}")
        metrics = comparison_rows({"before": result.before, "after": result.after}, {})
        console.table([*moved_rows(result.space, result.params), *metrics], ("", "before", "after"))
        console.table(margin_rows(result.after.margins))
        console.finish(summary, output.files, result.passed)

from __future__ import annotations

from . import flags
from .console import running


def command(
    file: flags.CircuitFile,
    out: flags.Out = None,
    set: flags.Set = None,
    thru: flags.Thru = None,
    rise_time: flags.RiseTime = None,
    t_stop: flags.TStop = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Name the part behind each resonance and TDR feature, and write diagnosis.json and report.html."""
    from ..formats.output import Output
    from ..formats.report.diagnose import diagnose_report
    from ..formats.wording import ECHO_HEADER, RESONANCE_HEADER, echo_rows, resonance_rows
    from ..model import compile

    with running(json) as console:
        model = compile(file, device=device)
        result = model.diagnose(flags.settings(set), **vars(flags.conditions(thru, rise_time, t_stop, None, None)))
        summary = {**result.summary(), "warnings": console.warnings}
        with Output(flags.folder(out, model.name, "diagnose"), model.circuit.files) as output:
            output.json("diagnosis.json", summary)
            output.text("report.html", diagnose_report(result, console.warnings))
        console.say(f"{model.name}: {len(result.resonances)} resonance(s)")
        console.table(resonance_rows(result), RESONANCE_HEADER)
        console.say("TDR")
        console.table(echo_rows(result), ECHO_HEADER)
        console.finish(summary, output.files)

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from . import flags
from .console import running

_LENGTH = "The path's length, for the total permittivity; by default a circuit's own, or else the first circuit's."


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Circuits and Touchstone files.")],
    length: Annotated[str | None, flags.option("--length", metavar="LENGTH", help=_LENGTH)] = None,
    out: flags.Out = None,
    set: flags.Set = None,
    limit: flags.Limit = None,
    mask: flags.MaskFile = None,
    pairs: flags.Pairs = None,
    ports: flags.Ports = None,
    thru: flags.Thru = None,
    rise_time: flags.RiseTime = None,
    t_stop: flags.TStop = None,
    fb: flags.Fb = None,
    f_max: flags.FMax = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Overlay circuits and data, and write compare.csv, compare.json and report.html."""
    from ..analysis.comparing import compare_channels
    from ..analysis.compliance import gather_limits
    from ..formats.csv_writer import write_csv
    from ..formats.output import Output
    from ..formats.report.compare import compare_report
    from ..formats.wording import comparison_rows, margin_rows
    from .subject import open_subjects

    with running(json) as console:
        subjects = open_subjects(files, set, pairs, ports, device)
        conditions, limits = flags.conditions(thru, rise_time, t_stop, fb, f_max), gather_limits(mask, limit or ())
        result = compare_channels([subject.channel for subject in subjects], conditions, limits, length)
        summary = {"designs": result.summaries(), "warnings": console.warnings}
        inputs = [file for subject in subjects for file in subject.inputs]
        with Output(flags.folder(out, "compare"), filter(None, (*inputs, mask))) as output:
            with output.open("compare.csv") as stream:
                write_csv(stream, result.columns())
            output.json("compare.json", summary)
            output.text("report.html", compare_report(result.surveys, result.totals, console.warnings))
        console.table(comparison_rows(result.surveys, result.totals), ("", *result.surveys))
        console.table((name, *row) for name, survey in result.surveys.items() for row in margin_rows(survey.margins))
        console.finish(summary, output.files, all(survey.passed for survey in result.surveys.values()))

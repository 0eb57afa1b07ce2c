from __future__ import annotations

from typing import Annotated

import typer

from . import flags
from .console import running

_RATE = "Data rates, such as 32Gb/s,64Gb/s; by default 16 to 144 Gb/s in steps of 16."
_EDGE = "The 10-90% time of the Gaussian edge; by default a quarter of a unit interval."


def command(
    file: flags.ChannelFile,
    rate: Annotated[list[str] | None, flags.option("--rate", metavar="RATES", help=_RATE)] = None,
    modulation: Annotated[str, typer.Option("--modulation", metavar="NAME", help="nrz or pam4.")] = "nrz",
    swing: Annotated[str, typer.Option("--swing", metavar="VOLTS", help="Peak to peak, into a matched load.")] = "1V",
    rise_time: Annotated[str | None, flags.option("--rise-time", metavar="TIME", help=_EDGE)] = None,
    aggressors: Annotated[
        list[str] | None, flags.option("--aggressors", metavar="PORTS", help="Also drive these.")
    ] = None,
    out: flags.Out = None,
    set: flags.Set = None,
    pairs: flags.Pairs = None,
    ports: flags.Ports = None,
    thru: flags.Thru = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Compute eye diagrams, and write eye.csv, pulse.csv, eye.json and report.html."""
    import numpy as np

    from ..analysis.eye import RATES, eye_diagram, read_rate
    from ..formats.csv_writer import write_csv
    from ..formats.output import Output
    from ..formats.report.eye import eye_report
    from ..formats.wording import EYE_HEADER, eye_rows
    from .subject import open_subjects

    with running(json) as console:
        [subject] = open_subjects([file], set, pairs, ports, device)
        channel, others = subject.channel, flags.listed(aggressors)
        path = flags.listed(thru) or None
        eyes = [
            eye_diagram(channel, each, modulation, swing=swing, rise_time=rise_time, thru=path, aggressors=others)
            for each in sorted(map(read_rate, flags.listed(rate))) or RATES
        ]
        rows = [eye.summary() for eye in eyes]
        summary = {
            "name": channel.name,
            "swing": swing,
            "aggressors": others,
            "eyes": rows,
            "warnings": console.warnings,
        }
        pattern = "NRZ, PRBS13" if eyes[0].modulation == "nrz" else "PAM4, PRBS13Q"
        setup = f"{pattern}, {swing} peak to peak, aggressors: {', '.join(others) or 'none'}, no equalisation"
        with Output(flags.folder(out, channel.name, "eye"), subject.inputs) as output:
            with output.open("eye.csv") as stream:
                keys = "rate_bps", "closed", "height_v", "width_s", "jitter_rms_s", "snr", "rise_time_s"
                write_csv(stream, {key: [float(row[key]) for row in rows] for key in keys})
            with output.open("pulse.csv") as stream:
                table = np.hstack([[np.full(len(eye.pulse), eye.rate_bps), eye.pulse_time, eye.pulse] for eye in eyes])
                write_csv(stream, dict(zip(("rate_bps", "t_s", "v"), table, strict=True)))
            output.json("eye.json", summary)
            output.text("report.html", eye_report(channel.name, setup, eyes, console.warnings))
        console.say(f"{channel.name}: {setup}")
        console.table(eye_rows(eyes), EYE_HEADER)
        console.finish(summary, output.files)

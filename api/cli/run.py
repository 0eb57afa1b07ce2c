from __future__ import annotations

from . import flags
from .console import running


def command(
    file: flags.ChannelFile,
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
    """Compute S, TDR and iRL, and write a Touchstone file, tdr.csv, summary.json and report.html."""
    from ..analysis.compliance import gather_limits
    from ..analysis.network import Network
    from ..analysis.survey import survey
    from ..formats.csv_writer import write_csv
    from ..formats.output import Output, file_stem
    from ..formats.report.run import run_report
    from ..formats.touchstone_writer import dump_touchstone
    from ..formats.wording import band_text, margin_rows, metric_rows
    from .subject import open_subjects

    with running(json) as console:
        [subject] = open_subjects([file], set, pairs, ports, device)
        channel = subject.channel
        result = survey(channel, flags.conditions(thru, rise_time, t_stop, fb, f_max), gather_limits(mask, limit or ()))
        summary = {**result.summary(), "params": subject.params, "warnings": console.warnings}
        with Output(flags.folder(out, channel.name), filter(None, (*subject.inputs, mask))) as output:
            with output.open(f"{file_stem(channel.name)}.s{len(channel.z0)}p") as stream:
                dump_touchstone(
                    Network(channel.frequency, channel.s, channel.z0, channel.port_names, channel.name), stream
                )
            with output.open("tdr.csv") as stream:
                others = {f"z{port + 1}_ohm": z for port, z in enumerate(result.tdr) if port}
                write_csv(stream, {"t_s": result.time, "z_ohm": result.tdr[0], **others})
            output.json("summary.json", summary)
            output.text("report.html", run_report(result, subject.settings, console.warnings))
        console.say(f"{channel.name}: {len(channel.z0)} ports, {band_text(channel.frequency)}")
        console.table(metric_rows(result.metrics, result.meter))
        console.table(margin_rows(result.margins))
        console.finish(summary, output.files, result.passed)

from __future__ import annotations

from typing import Annotated, Any

import typer

from ..compiler.faults import InputError
from . import flags
from .console import running


def command(
    file: flags.ChannelFile,
    spice: Annotated[bool, typer.Option("--spice", help="Write a SPICE subcircuit, <name>.sp.")] = False,
    out: flags.Out = None,
    set: flags.Set = None,
    pairs: flags.Pairs = None,
    ports: flags.Ports = None,
    device: flags.Device = None,
    json: flags.Json = False,
) -> None:
    """Write a subcircuit for other simulators: exact where it can be, and otherwise with its error stated."""
    from ..analysis.network import Network
    from ..analysis.options import warn
    from ..analysis.rational import fit_rational
    from ..formats.output import Output, file_stem
    from ..formats.spice_export import exact_subcircuit, is_exact, rational_subcircuit, subcircuit_name
    from .subject import open_subjects

    with running(json) as console:
        if not spice:
            raise InputError.about("export needs a format", "add --spice; `pbtl run` writes Touchstone")
        [subject] = open_subjects([file], set, pairs, ports, device)
        channel, model = subject.channel, subject.model
        summary: dict[str, Any] = {
            "name": channel.name,
            "subcircuit": subcircuit_name(channel.name),
            "ports": channel.port_names,
        }
        if model and not (pairs or ports) and is_exact(model.circuit, subject.values):
            text = exact_subcircuit(model.circuit, subject.values)
            summary |= {"exact": True}
            console.say(f"{channel.name}: exact, in ideal lines and lumped parts")
        else:
            fit = fit_rational(Network(channel.frequency, channel.s, channel.z0))
            text = rational_subcircuit(channel.name, channel.port_names, fit, channel.frequency)
            summary |= {"exact": False, "order": fit.order, "rms_error": fit.rms_error, "max_error": fit.max_error}
            summary |= {"passive": fit.passive, "max_singular_value": fit.largest_gain}
            if not fit.passive:
                warn(
                    "the approximation is not passive (a gain of up to "
                    f"{fit.largest_gain:.5g}), so a transient may grow"
                )
            if fit.max_error > 0.05:
                warn(
                    f"the approximation is poor, with errors up to {fit.max_error:.2g}; narrow "
                    "the band, or use causal materials"
                )
            errors = f"RMS error {fit.rms_error:.2g}, largest {fit.max_error:.2g}"
            console.say(
                f"{channel.name}: approximated with order {fit.order}; {errors}; {'not ' * (not fit.passive)}passive"
            )
        with Output(flags.folder(out, channel.name), subject.inputs) as output:
            output.text(f"{file_stem(channel.name)}.sp", text)
        console.finish({**summary, "file": output.files[0], "warnings": console.warnings}, output.files)

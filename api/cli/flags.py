"""Arguments and flags that commands share, so that each means one thing everywhere."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ..analysis.metrics import Conditions
from ..compiler.faults import InputError
from ..formats.output import file_stem


def option(*names: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


CircuitFile = Annotated[Path, typer.Argument(metavar="FILE", help="A circuit: .yaml, or a netlist (.cir, .sp, .net).")]
ChannelFile = Annotated[Path, typer.Argument(metavar="FILE", help="A circuit, or a Touchstone file.")]
Out = Annotated[
    Path | None, option("-o", "--out", metavar="DIR", help="The folder for results; by default under out/.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
Set = Annotated[list[str] | None, option("--set", metavar="NAME=VALUE", help="Set a param, such as aic_stub=0.8mm.")]
Device = Annotated[str | None, option("--device", metavar="NAME", help="cpu, gpu or gpu:1; by default JAX's choice.")]
Thru = Annotated[str | None, option("--thru", metavar="A,B", help="The ports at the ends of the path; by default 1,2.")]
RiseTime = Annotated[
    str | None, option("--rise-time", metavar="TIME", help="The 10-90% time of the edge; by default 20ps.")
]
TStop = Annotated[
    str | None, option("--t-stop", metavar="TIME", help="Where the TDR ends; by default past the round trip.")
]
Fb = Annotated[
    str | None, option("--fb", metavar="RATE", help="The symbol rate, for iRL and Nyquist; by default 32GBd.")
]
FMax = Annotated[str | None, option("--f-max", metavar="FREQ", help="The top of iRL's band; by default 24GHz.")]
Limit = Annotated[
    list[str] | None, option("--limit", metavar="LIMIT", help="Such as 'irl_db <= -28'. May be repeated.")
]
MaskFile = Annotated[Path | None, option("--mask", metavar="FILE", help="A mask file of limit lines and limits.")]
Scheduler = Annotated[
    str | None, option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Free = Annotated[list[str] | None, option("--free", metavar="NAMES", help="Also move these params.")]
Fix = Annotated[list[str] | None, option("--fix", metavar="NAMES", help="Keep these bounded params as they are.")]
Pairs = Annotated[
    str | None, option("--pairs", metavar="1,3:2,4", help="Make single-ended ports differential; or auto.")
]
Ports = Annotated[str | None, option("--ports", metavar="A,B,…", help="Use these ports, in this order.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same result.")]


def assignments(texts: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError.about(f"{flag} '{text}' is not NAME=VALUE", f"write it like {flag} {example}")
        if name in found:
            raise InputError.about(f"{flag} names '{name}' twice", "keep one of them")
        found[name] = value
    return found


def settings(texts: Sequence[str] | None) -> dict[str, str]:
    return assignments(texts, "--set", "aic_stub=0.8mm")


def listed(texts: Sequence[str] | str | None) -> list[str]:
    """The items of a flag that may be repeated, or hold several with commas between."""
    return [item.strip() for text in ([texts] if isinstance(texts, str) else texts or ()) for item in text.split(",")]


def conditions(
    thru: str | None, rise_time: str | None, t_stop: str | None, fb: str | None, f_max: str | None
) -> Conditions:
    return Conditions(tuple(listed(thru)) or None, rise_time, t_stop, fb, f_max)


def folder(out: Path | None, name: str, command: str = "") -> Path:
    return out or Path("out") / (file_stem(name) + (command and f"-{command}"))

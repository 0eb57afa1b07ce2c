"""Arguments and flags that commands share, so that each means one thing everywhere."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import pbtl

from ..compiler.base.faults import InputError

# The flags whose names differ from the keywords of the Python functions.
_FLAGS = {
    "folder": "-o",
    "params": "--set",
    "limits": "--limit",
    "bands": "--band",
    "weights": "--weight",
}


def spell(name: str, value: str) -> str:
    """A keyword of the Python functions as its flag."""
    return f"{_FLAGS.get(name, '--' + name.replace('_', '-'))} {value}".rstrip()


def option(*names: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


CircuitFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A circuit: .yaml, or a netlist (.cir, .sp, .net).")
]
DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A Touchstone file.")]
ChannelFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A circuit, or a Touchstone file.")
]
LinkFile = Annotated[
    str,
    typer.Argument(
        metavar="INPUT", help="A circuit, a Touchstone file of many ports, or the thru's file."
    ),
]
Out = Annotated[
    Path | None,
    option("-o", "--out", metavar="DIR", help="The folder for results; by default under out/."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
Set = Annotated[
    list[str] | None,
    option("--set", metavar="NAME=VALUE", help="Set a param, such as aic_stub=0.8mm."),
]
Device = Annotated[
    str | None,
    option("--device", metavar="NAME", help="cpu, gpu or gpu:1; by default JAX's choice."),
]
Thru = Annotated[
    str | None,
    option(
        "--thru",
        metavar="A,B",
        help="The ports at the ends of the path; by default 1 and where it leads.",
    ),
]
RiseTime = Annotated[
    str | None,
    option("--rise-time", metavar="TIME", help="The 10-90% time of the edge; by default 20ps."),
]
TStop = Annotated[
    str | None,
    option("--t-stop", metavar="TIME", help="Where the TDR ends; by default past the round trip."),
]
Fb = Annotated[
    str | None,
    option("--fb", metavar="RATE", help="The symbol rate, for iRL and Nyquist; by default 32GBd."),
]
FMax = Annotated[
    str | None, option("--f-max", metavar="FREQ", help="The top of iRL's band; by default 24GHz.")
]
Limit = Annotated[
    list[str] | None,
    option(
        "--limit",
        metavar="LIMIT",
        help="A limit to check, such as 'irl_db <= -28'. May be repeated.",
    ),
]
MaskFile = Annotated[
    Path | None, option("--mask", metavar="FILE", help="A mask file of limit lines and limits.")
]
Scheduler = Annotated[
    str | None,
    option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
]
Free = Annotated[
    list[str] | None,
    option("--free", metavar="NAMES", help="Also move these params, though they have no bounds."),
]
Fix = Annotated[
    list[str] | None,
    option("--fix", metavar="NAMES", help="Keep these bounded params as they are."),
]
Pairs = Annotated[
    str | None,
    option(
        "--pairs",
        metavar="1,3:2,4",
        help="Pair ports as plus,minus to make them differential. 'auto' finds the pairs.",
    ),
]
Ports = Annotated[
    str | None, option("--ports", metavar="A,B,…", help="Use these ports, in this order.")
]
Only = Annotated[
    list[str] | None, option("--only", metavar="NAMES", help="Move these params, and no others.")
]
Z0 = Annotated[
    str | None,
    option("--z0", metavar="OHM", help="Renormalise the ports to this reference impedance."),
]
Dc = Annotated[
    str,
    typer.Option(
        "--dc", metavar="WAY", help="How to extrapolate a file down to DC: auto, causal or brunn."
    ),
]
CcicnLoss = Annotated[
    str | None,
    option(
        "--ccicn-loss",
        metavar="PRE,POST",
        help="Also compute crosstalk noise (ccICN), "
        "for these losses before and after the connector, in dB at Nyquist.",
    ),
]
EyeRate = Annotated[
    str | None,
    option(
        "--eye-rate",
        metavar="RATE",
        help="Also compute the eye's height at this rate, such as 32Gb/s or 64Gb/s:pam4.",
    ),
]
Standard = Annotated[
    str | None,
    option(
        "--standard",
        metavar="NAME",
        help="Also compute COM and ERL by this standard: kr4, ck_kr, or a file.",
    ),
]
Transmitters = Annotated[
    str | None,
    option(
        "--transmitters",
        metavar="PORTS",
        help="The port that sends on each lane, such as 'board_T*,card_R*' or 1,4,5.",
    ),
]
Fext = Annotated[
    list[str] | None,
    option("--fext", metavar="FILE", help="The file of a far-end aggressor. May be repeated."),
]
Next = Annotated[
    list[str] | None,
    option("--next", metavar="FILE", help="The file of a near-end aggressor. May be repeated."),
]
Tx = Annotated[
    str | None,
    option("--tx", metavar="TAPS", help="Transmit taps, such as -0.1,0.7,-0.2; or auto."),
]
Ctle = Annotated[
    str | None,
    option(
        "--ctle",
        metavar="DB:ZEROS:POLES",
        help="The receiver's CTLE, such as -9:2GHz:8GHz,32GHz; or auto.",
    ),
]
Dfe = Annotated[
    str | None,
    option(
        "--dfe",
        metavar="N",
        help="The receiver's DFE: a number of taps that adapt, or their weights in V.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same result.")
]


def assignments(texts: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError.about(
                f"{flag} '{text}' is not NAME=VALUE", f"write it like {flag} {example}"
            )
        if name in found:
            raise InputError.about(f"{flag} names '{name}' twice", "keep one of them")
        found[name] = value
    return found


def settings(texts: Sequence[str] | None) -> dict[str, str]:
    return assignments(texts, "--set", "aic_stub=0.8mm")


def listed(texts: Sequence[str] | str | None) -> list[str]:
    """The items of a flag that may be repeated, or hold several with commas between."""
    return [
        item.strip()
        for text in ([texts] if isinstance(texts, str) else texts or ())
        for item in text.split(",")
    ]


def with_own_settings(text: str) -> Path | tuple[Path, dict[str, str]]:
    """A file, with any settings that follow an @ and hold for it alone:
    a.s4p@pairs=1,3:2,4,length=2mm.
    """
    path, at, own = text.rpartition("@")
    if not at or "=" not in own or Path(text).exists():
        return Path(text)
    return Path(path), assignments(re.split(r",(?=[^,]*=)", own), "@", "length=20mm")


class Group:
    """Flags that go together.

    A command takes the group as one argument, and passes on its keywords.
    """

    def keywords(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class Design(Group):
    set: Set = None
    device: Device = None

    def keywords(self) -> dict[str, Any]:
        return {"params": settings(self.set), "device": self.device}


@dataclass
class Limits(Group):
    limit: Limit = None
    mask: MaskFile = None

    def keywords(self) -> dict[str, Any]:
        return {"limits": self.limit or (), "mask": self.mask}


@dataclass
class View(Group):
    pairs: Pairs = None
    ports: Ports = None
    z0: Z0 = None


@dataclass
class Edge(Group):
    thru: Thru = None
    rise_time: RiseTime = None
    t_stop: TStop = None


@dataclass
class Equalization(Group):
    tx: Tx = None
    ctle: Ctle = None
    dfe: Dfe = None

    def keywords(self) -> dict[str, Any]:
        given = {name: value for name in ("tx", "ctle", "dfe") if (value := getattr(self, name))}
        others = {
            name: value for name, value in vars(self).items() if name not in ("tx", "ctle", "dfe")
        }
        return {**others, "equalizer": pbtl.Equalizer(**given) if given else None}


@dataclass
class Conditions(Equalization, Edge):
    fb: Fb = None
    f_max: FMax = None
    ccicn_loss: CcicnLoss = None
    eye_rate: EyeRate = None
    standard: Standard = None
    transmitters: Transmitters = None


@dataclass
class Link(Group):
    fext: Fext = None
    next: Next = None
    transmitters: Transmitters = None
    thru: Thru = None
    pairs: Pairs = None
    ports: Ports = None

    def keywords(self) -> dict[str, Any]:
        files = {"fext": self.fext or (), "next": self.next or ()}
        return vars(self) | {key: list(map(with_own_settings, own)) for key, own in files.items()}


@dataclass
class Moving(Group):
    free: Free = None
    fix: Fix = None
    only: Only = None
    seed: Seed = 0

    def keywords(self) -> dict[str, Any]:
        return {
            "free": listed(self.free),
            "fix": listed(self.fix),
            "only": listed(self.only),
            "seed": self.seed,
        }


def keywords(*groups: Group) -> dict[str, Any]:
    return {name: value for group in groups for name, value in group.keywords().items()}

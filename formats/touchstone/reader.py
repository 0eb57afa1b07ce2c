"""Read Touchstone files, versions 1 and 2. `skrf.Network(path)` is avoided: it unpickles."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from ...analysis.channels.sparameters import SParameters, with_real_impedances
from ...compiler.base import limits
from ...compiler.base.faults import Fault, InputError, Location, Source, warn
from ...compiler.base.text import read_source
from ...compiler.base.units import FREQUENCY, show
from .scan import EXTENSION, Scan, scan_touchstone

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
# How far two measurements of one point may differ in S: the noise of a fast sweep.
_REPEATABLE = 0.01


def is_touchstone(path: str | os.PathLike[str]) -> bool:
    return bool(EXTENSION.fullmatch(Path(path).suffix))


def read_file(path: str | os.PathLike[str], asked_at: Location | None = None) -> SParameters:
    """`asked_at` is the place in a circuit that names the file."""
    return parse_touchstone(read_source(path, limits.TOUCHSTONE_BYTES, asked_at))


def parse_touchstone(source: Source) -> SParameters:
    scan = scan_touchstone(source)
    at = Location(source)
    unit, kind, _ = scan.options
    if not scan.has_options:
        warn(f"'{source.path}' has no option line, so it is read as `# GHz S MA R 50`")
    if kind in "hg" and scan.ports != 2:
        raise InputError.about(
            f"{kind.upper()}-parameters need two ports", "check the option line", at
        )
    names, z0 = _modes(scan, np.broadcast_to(scan.reference, scan.ports))
    rows = np.frombuffer(scan.data).reshape(scan.points, -1)
    try:
        with np.errstate(all="ignore"):
            s, real = _scattering(_matrices(rows[:, 1:], scan), z0, scan)
        f = rows[:, 0] * _HERTZ[unit]
        repeats = list(scan.repeats)
        network = SParameters(
            np.delete(f, repeats), np.delete(s, repeats, 0), real, names, source.path.stem
        )
    except (ValueError, np.linalg.LinAlgError) as error:
        cause = error.faults[0].cause if isinstance(error, InputError) else "its matrix is singular"
        raise InputError.about(
            f"the data cannot be turned into S-parameters: {cause}", "export it again", at
        ) from None
    _check_repeats(scan, f, s)
    return network


def _check_repeats(scan: Scan, f: np.ndarray, s: np.ndarray) -> None:
    """A segmented sweep measures a frequency twice where two segments meet.

    Both rows must then agree.
    """
    for row, at in scan.repeats.items():
        if (difference := np.abs(s[row] - s[row - 1]).max()) > _REPEATABLE:
            cause = (
                f"the frequency {show(f[row], FREQUENCY)} is repeated, "
                f"with values that differ by {difference:.2g}"
            )
            raise InputError.about(
                cause, "keep one of the two rows, or write the frequencies with more digits", at
            )
    if scan.repeats:
        row, at = next(iter(scan.repeats.items()))
        more = f", as are {len(scan.repeats) - 1} more" if len(scan.repeats) > 1 else ""
        cause = (
            f"the frequency {show(f[row], FREQUENCY)} is repeated{more}, "
            "so the later row is dropped"
        )
        warn(Fault(cause, "nothing is lost if two segments of the sweep meet here", at, "warning"))


def _matrices(numbers: np.ndarray, scan: Scan) -> np.ndarray:
    """(points, ports, ports), from each point's pairs of numbers."""
    first = numbers[:, ::2]
    second = numbers[:, 1::2]
    form = scan.options[2]
    if form == "ri":
        values = first + 1j * second
    else:
        values = (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))
    layout = scan.word("matrix format", "full")
    if layout == "full":
        matrices = values.reshape(-1, scan.ports, scan.ports)
        by_columns = scan.ports == 2 and scan.word("two-port data order") != "12_21"
        return matrices.mT if by_columns else matrices
    rows, columns = (np.tril_indices if layout == "lower" else np.triu_indices)(scan.ports)
    matrices = np.empty((len(values), scan.ports, scan.ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = values
    return matrices


def _scattering(matrices: np.ndarray, z0: np.ndarray, scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    """S against real port impedances, and those."""
    kind = scan.options[1]
    reference = np.broadcast_to(z0.astype(complex), matrices.shape[:2])
    if kind != "s":
        import skrf.network

        # Version 1 stores Z, Y, H and G divided through by the reference, so against 1 ohm they
        # give the right S.
        against = reference if scan.word("version").startswith("2") else np.ones(reference.shape)
        matrices = getattr(skrf.network, f"{kind}2s")(matrices, against.copy())
    waves = "power"
    if scan.impedances:
        # HFSS gives each port's own impedance at each frequency, and S on travelling waves.
        reference = np.array(scan.impedances).view(complex)
        waves = "traveling"
        if reference.shape[1] != scan.ports:
            reference = reference[:, :: scan.ports + 1]
        if (reference.real <= 0).any():
            cause = (
                "a port impedance in its comments has no real part; "
                "renormalise the ports before exporting"
            )
            raise InputError.about(cause, "")
    waves = next(
        (name for name in ("power", "pseudo", "traveling") if name in scan.definition), waves
    )
    return with_real_impedances(matrices, reference, waves)


def _modes(scan: Scan, reference: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
    """The ports' names and impedances.

    With [Mixed-Mode Order], the ports are the modes in that order.
    """
    if "mixed-mode order" not in scan.keywords:
        names = tuple(scan.names.get(port) or str(port + 1) for port in range(scan.ports))
        return names if len(set(names)) == len(names) else (), reference
    text, at = scan.keywords["mixed-mode order"]
    modes = [
        re.fullmatch(r"([DC])(\d{1,3}),\d{1,3}|(S)(\d{1,3})", word) for word in text.upper().split()
    ]
    found = [(mode[1] or mode[3], int(mode[2] or mode[4]) - 1) for mode in modes if mode]
    if (
        len(found) != scan.ports
        or len(modes) != scan.ports
        or not all(0 <= port < scan.ports for _, port in found)
    ):
        raise InputError.about(
            "[Mixed-Mode Order] does not fit the ports", "list one mode for each, such as D1,2", at
        )
    z0 = [reference[port] * {"D": 2, "C": 0.5, "S": 1}[mode] for mode, port in found]
    return tuple(text.upper().replace(",", "_").split()), np.array(z0)

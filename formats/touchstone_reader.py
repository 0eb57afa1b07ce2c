"""Read Touchstone files, versions 1 and 2, with scikit-rf's parser. `skrf.Network(path)` is avoided: it unpickles."""

from __future__ import annotations

import io
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.mixed_mode import Pairs, differential
from ..analysis.network import Network, with_real_impedances
from ..analysis.options import warn
from ..analysis.soundness import warn_if_unsound
from ..compiler import limits
from ..compiler.faults import InputError, Location, Source
from ..compiler.text import read_source
from .touchstone_scan import EXTENSION, Scan, scan_touchstone


def is_touchstone(path: str | os.PathLike[str]) -> bool:
    return bool(EXTENSION.fullmatch(Path(path).suffix))


def read_touchstone(path: str | os.PathLike[str], pairs: Pairs | None = None, z0: Any = None) -> Network:
    """The file's S-parameters, against real port impedances.

    `pairs`, such as "1,3:2,4" or "auto", makes single-ended ports differential. `z0` renormalises.
    """
    network = parse_touchstone(read_source(path, limits.TOUCHSTONE_BYTES))
    network = network if pairs is None else differential(network, pairs)
    return network if z0 is None else network.renormalized(z0)


def parse_touchstone(source: Source) -> Network:
    from skrf.io.touchstone import Touchstone

    scan, at = scan_touchstone(source), Location(source)
    unit, kind, form = scan.options
    if not scan.has_options:
        warn(f"'{source.path}' has no option line, so it is read as `# GHz S MA R 50`")
    if kind in "hg" and scan.ports != 2:
        raise InputError.about(f"{kind.upper()}-parameters need two ports", "check the option line", at)
    reference = np.broadcast_to(scan.reference, scan.ports)
    names, z0 = _modes(scan, reference)
    # Version 1 stores Z, Y, H and G divided through by the reference, so against 1 ohm they give the right S.
    against = z0 if scan.word("version").startswith("2") else np.ones(scan.ports)
    by_rows = scan.word("two-port data order") == "12_21" or scan.word("matrix format", "full") != "full"
    header = [
        "[Version] 2.0",
        f"# {unit} {kind} {form} R 50",
        f"[Number of Ports] {scan.ports}",
        f"[Two-Port Data Order] {'12_21' if by_rows else '21_12'}",
        f"[Matrix Format] {scan.word('matrix format', 'full')}",
        "[Reference] " + " ".join(map(repr, against.tolist())),
        "[Network Data]",
    ]
    stream = io.StringIO("\n".join([*header, *scan.data]))
    stream.name = "data.ts"
    try:
        with np.errstate(all="ignore"):
            parsed = Touchstone(stream)
            s = parsed.s
            if scan.impedances:
                s, z0 = _renormalised(s, scan)
        network = Network(parsed.f, s, z0, names, source.path.stem)
    except (ValueError, IndexError, np.linalg.LinAlgError) as error:
        cause = error.faults[0].cause if isinstance(error, InputError) else str(error)
        raise InputError.about(f"the data cannot be turned into S-parameters: {cause}", "export it again", at) from None
    warn_if_unsound(replace(network, name=str(source.path)))
    return network


def _renormalised(s: np.ndarray, scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    """HFSS gives each port's own impedance at each frequency, and S on travelling waves."""
    z = np.array(scan.impedances).view(complex)
    z = z if z.shape[1] == scan.ports else z[:, :: scan.ports + 1]
    if (z.real <= 0).any():
        raise ValueError("a port impedance in its comments has no real part; renormalise the ports before exporting")
    waves = next((name for name in ("power", "pseudo") if name in scan.definition), "traveling")
    return with_real_impedances(s, z, waves)


def _modes(scan: Scan, reference: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
    """The ports' names and impedances. With [Mixed-Mode Order], the ports are the modes in that order."""
    if "mixed-mode order" not in scan.keywords:
        names = tuple(scan.names.get(port) or str(port + 1) for port in range(scan.ports))
        return names if len(set(names)) == len(names) else (), reference
    text, at = scan.keywords["mixed-mode order"]
    modes = [re.fullmatch(r"([DC])(\d{1,3}),\d{1,3}|(S)(\d{1,3})", word) for word in text.upper().split()]
    found = [(mode[1] or mode[3], int(mode[2] or mode[4]) - 1) for mode in modes if mode]
    if len(found) != scan.ports or len(modes) != scan.ports or not all(0 <= port < scan.ports for _, port in found):
        raise InputError.about("[Mixed-Mode Order] does not fit the ports", "list one mode for each, such as D1,2", at)
    z0 = [reference[port] * {"D": 2, "C": 0.5, "S": 1}[mode] for mode, port in found]
    return tuple(text.upper().replace(",", "_").split()), np.array(z0)

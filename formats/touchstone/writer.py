"""Write Touchstone files: version 1 where one impedance serves all ports, and version 2
otherwise.
"""

from __future__ import annotations

import unicodedata
from typing import TextIO

import numpy as np

from ...analysis.channels.sparameters import SParameters


def dump_touchstone(network: SParameters, file: TextIO, digits: int = 12) -> None:
    """scikit-rf has a writer, but importing it takes longer than all the rest of `pbtl run`."""
    ports = len(network.z0)
    mixed = len(set(network.z0)) > 1
    lines = [f"! Written by pbtl: {_one_line(network.name)}"]
    lines += [
        f"! Port[{number}] = {_one_line(name)}" for number, name in enumerate(network.port_names, 1)
    ]
    options = f"# Hz S RI R {network.z0[0]:.12g}"
    if mixed:
        lines += ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
        if ports == 2:
            lines.append("[Two-Port Data Order] 21_12")
        reference = " ".join(f"{z:.12g}" for z in network.z0)
        lines += [
            f"[Number of Frequencies] {len(network.s)}",
            f"[Reference] {reference}",
            "[Network Data]",
        ]
    else:
        lines.append(options)
    file.write("\n".join(lines) + "\n")

    # A two-port is listed by columns, on one line. Others go by rows, at most four entries to a
    # line.
    s = network.s.mT if ports == 2 else network.s
    pair = f" %.{digits}g %.{digits}g"
    row = "\n ".join(pair * min(4, ports - start) for start in range(0, ports, 4))
    template = "%.15g" + (pair * 4 if ports == 2 else "\n ".join([row] * ports))
    table = np.column_stack(
        [network.frequency, np.ascontiguousarray(s).reshape(len(s), -1).view(float)]
    )
    np.savetxt(file, table, fmt=template)
    if mixed:
        file.write("[End]\n")


def _one_line(text: str) -> str:
    """The format is ASCII: accents are dropped, and other letters become escapes."""
    letters = (
        char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)
    )
    return " ".join("".join(letters).split()).encode("ascii", "backslashreplace").decode()

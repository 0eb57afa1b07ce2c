"""Write Touchstone files: version 1 where one impedance serves all ports, and version 2
otherwise.
"""

from __future__ import annotations

import unicodedata
from typing import TextIO

import numpy as np

from ...analysis.channels.sparameters import SParameters

_DIGITS = 12
_MANY_PORTS = 16
_FOUR_DIGITS = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)


def dump_touchstone(network: SParameters, file: TextIO, digits: int = _DIGITS) -> None:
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
    if ports > _MANY_PORTS and digits == _DIGITS and np.abs(table).max() < 1e99:
        _write_quickly(file, table, ports)
    else:
        np.savetxt(file, table, fmt=template)
    if mixed:
        file.write("[End]\n")


def _write_quickly(file: TextIO, table: np.ndarray, ports: int) -> None:
    """Python would take seconds to format the millions of numbers of a connector one by one."""
    place = np.arange(table.shape[1] - 1) % (2 * ports) + 1
    endings = np.where((place % 8 == 0) | (place == 2 * ports), ord("\n"), ord(" "))
    for row in table:
        text = _in_scientific_form(row[1:])
        text[:, -1] = endings
        file.write(f"{row[0]:.15g} {text.tobytes().decode('ascii')}")


def _in_scientific_form(values: np.ndarray) -> np.ndarray:
    """The characters of each value, such as -0.123456789012e-03, and room for one more."""
    size = np.where(np.abs(values) < 1e-99, 0, np.abs(values))
    exponent = np.floor(np.log10(np.where(size > 0, size, 0.1) * (1 + 1e-12))).astype(int) + 1
    whole = np.rint(size * 10.0 ** (_DIGITS - exponent)).astype(np.int64)
    text = np.tile(np.frombuffer(b" 0.000000000000e+00 ", np.uint8), (len(values), 1))
    text[values < 0, 0] = ord("-")
    for group in range(3):
        text[:, 3 + 4 * group : 7 + 4 * group] = _FOUR_DIGITS[
            whole // 10 ** (8 - 4 * group) % 10_000
        ]
    text[exponent < 0, 16] = ord("-")
    text[:, 17:19] = _FOUR_DIGITS[np.abs(exponent), 2:]
    return text


def _one_line(text: str) -> str:
    """The format is ASCII: accents are dropped, and other letters become escapes."""
    letters = (
        char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)
    )
    return " ".join("".join(letters).split()).encode("ascii", "backslashreplace").decode()

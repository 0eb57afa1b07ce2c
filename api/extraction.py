"""`pbtl.extract_line` and its kin. Each takes files or Networks, and lengths in SI or as text with a unit."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .analysis.extract import line, pi, polynomial, sections
from .analysis.extract.result import Extraction
from .analysis.mixed_mode import Pairs, with_port_count
from .analysis.network import Network
from .analysis.options import Quantity, positive
from .compiler.units import FREQUENCY, LENGTH, NUMBER, RESISTANCE
from .formats.section_table import read_sections
from .formats.yaml_writer import to_yaml
from .loading import PathLike, open_network


def extract_line(
    data: Sequence[PathLike | Network],
    lengths: Sequence[Quantity],
    *,
    method: str = "smooth",
    pads: PathLike | Network | None = None,
    pairs: Pairs | None = None,
) -> Extraction:
    """γ, Zc and RLGC from one line, or from several that differ only in length. `pads` is an open pad pattern."""
    open_pads = None if pads is None else with_port_count(open_network(pads, pairs), 2, "pads need")
    networks = [open_network(item, pairs) for item in data]
    return line.extract_line(networks, [positive(x, LENGTH, "a length") for x in lengths], method, open_pads)


def extract_pi(
    data: PathLike | Network, *, kind: str = "auto", f_max: Quantity | None = None, pairs: Pairs | None = None
) -> Extraction:
    """The π model of an inductor or a capacitor."""

    def refine(document: dict[str, Any], network: Network) -> tuple[Mapping[str, float], float]:
        from .fitting import fit

        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "pi.yaml").write_text(to_yaml(document), "utf-8")
            result = fit(path, network, starts=1)
        return result.params, result.rms

    return pi.extract_pi(
        open_network(data, pairs), refine, kind, None if f_max is None else positive(f_max, FREQUENCY, "f_max")
    )


def extract_polynomial(
    data: PathLike | Network, length: Quantity = 1e-3, *, form: str = "polynomial", pairs: Pairs | None = None
) -> Extraction:
    """The coefficients of an IEEE 802.3 package line: "polynomial", "exponential" or "annex93a"."""
    return polynomial.extract_polynomial(open_network(data, pairs), positive(length, LENGTH, "the length"), form)


def extract_sections(table: PathLike, *, tolerance: Quantity = 0.02, z0: Quantity | None = None) -> Extraction:
    """A chain of segments from a CSV table of Z, er and α against position and frequency."""
    ports = None if z0 is None else positive(z0, RESISTANCE, "z0")
    return sections.extract_sections(
        read_sections(table), Path(table).stem, positive(tolerance, NUMBER, "the tolerance"), ports
    )

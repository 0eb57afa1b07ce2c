"""The tables of `section`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...compiler.base.units import rounded

if TYPE_CHECKING:
    from ...analysis.cross_sections.impedances import CrossSection


def section_rows(section: CrossSection) -> list[tuple[str, str]]:
    rows = [
        (f"Z {key.removesuffix('_ohm')}", f"{z:.2f} ohm") for key, z in section.impedances.items()
    ]
    modes = dict.fromkeys(f"{er:.3f}" for er in section.er_effective[[0, -1]])
    return [*rows, ("Effective er", " to ".join(modes))]


def matrix_tables(section: CrossSection) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    matrices = {"L (nH/m)": section.l * 1e9, "C (pF/m)": section.c * 1e12}
    matrices |= {"R at 1 GHz (ohm/m)": section.r(1e9), "G at 1 GHz (mS/m)": section.g(1e9) * 1e3}
    names = section.conductors
    return [
        (
            (title, *names),
            [
                (name, *(rounded(x, 5) for x in row))
                for name, row in zip(names, matrix, strict=True)
            ],
        )
        for title, matrix in matrices.items()
        if matrix.any()
    ]

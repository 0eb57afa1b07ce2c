"""Set up a sweep or a yield run from what a caller or the command line gives."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .analysis.circuits.interpolation import MOST_SOLVES
from .analysis.circuits.params import Params
from .analysis.circuits.simulation import Simulation
from .analysis.measure.mask import Mask
from .analysis.measure.metrics import Conditions
from .analysis.sweep.designs import Designs, make_designs
from .analysis.sweep.link_figures import is_all_of_link
from .analysis.sweep.study import Recipe, Study
from .analysis.sweep.tolerance import draw_designs
from .compiler.base.faults import InputError, option, suggest, warn
from .compiler.ir.settings import find_param
from .formats.tables.csv_reader import read_table

TableLike = Mapping[str, Any] | str | os.PathLike[str]
_DESIGNS_FOR_A_SOLVE = 4  # a sweep with fewer designs for each node solves every design's sections


def open_designs(
    simulation: Simulation, vary: Mapping[str, Any] | None, table: TableLike | None
) -> Designs:
    if table is None:
        return make_designs(simulation.circuit, vary or {}, grid=True)
    if vary:
        raise InputError.about(
            "a sweep takes either ranges or a table of designs", "give one of them"
        )
    if not isinstance(table, str | os.PathLike):
        return make_designs(simulation.circuit, dict(table), grid=False)
    file = read_table(table)
    columns = {}
    remarks = {}
    for index, name in enumerate(file.names):
        alike = [known for known in simulation.circuit.params if known.lower() == name.lower()]
        text = None if alike else file.remarks(index)
        if text is not None:
            remarks[name] = text
            continue
        param = find_param(simulation.circuit, alike[0] if len(alike) == 1 else name, file.header)
        if param.name in columns:
            raise InputError.about(
                f"'{param.name}' has two columns", "keep one of them", file.header
            )
        columns[param.name] = file.column(index, param.dimension)
    for name in remarks:
        if suggest(name, simulation.circuit.params, "params").endswith("?"):
            warn(
                f"the column '{name}' is no param and holds text, so it is carried along as remarks"
            )
    return replace(make_designs(simulation.circuit, columns, grid=False), remarks=remarks)


def open_study(
    simulation: Simulation,
    designs: Designs,
    params: Params | None,
    conditions: Conditions,
    mask: Mask,
    keep_s: bool = False,
    margins_only: bool = False,
) -> Study:
    if margins_only and (keep_s or not conditions.standard or not is_all_of_link(mask)):
        cause = f"{option('margins_only')} gives COM and ERL alone"
        remedy = f"give {option('standard', 'kr4')}, no limit on anything else, and keep no S"
        raise InputError.about(cause, remedy)
    fixed = simulation.checker.design(params)
    varied = tuple(designs.values)
    return Study(
        Recipe(
            simulation.circuit,
            simulation.data.networks,
            simulation.device_name,
            varied,
            fixed,
            conditions,
            mask,
            keep_s,
            simulation.method,
            {name: (float(x.min()), float(x.max())) for name, x in designs.values.items()},
            min(designs.count // _DESIGNS_FOR_A_SOLVE, MOST_SOLVES),
            designs.count,
            margins_only=margins_only,
        ),
        simulation,
    )


def open_yield(
    simulation: Simulation,
    params: Params | None,
    conditions: Conditions,
    mask: Mask,
    samples: int,
    method: str,
    seed: int,
) -> tuple[Study, Designs, dict[str, float]]:
    """The study and the sampled designs of a yield run, and the settings, which move the centre of
    a param's spread.
    """
    if not mask:
        raise InputError.about(
            "a yield needs limits to meet", "give one such as 'irl_db <= -28', or a mask file"
        )
    centres = simulation.checker.design(params)
    designs = draw_designs(simulation.circuit, centres, samples, method, seed)
    fixed = {name: value for name, value in centres.items() if name not in designs.values}
    margins_only = conditions.standard is not None and is_all_of_link(mask)
    study = open_study(simulation, designs, fixed, conditions, mask, margins_only=margins_only)
    return study, designs, centres

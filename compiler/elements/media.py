"""The dielectric that a record of a drawing or a stack-up describes."""

from __future__ import annotations

from dataclasses import replace

from ..base.units import FREQUENCY, NUMBER
from ..expressions.expr import Expr, const
from ..formulas.permittivity import Medium
from .builder import Builder
from .fields import POSITIVE, Field, ValueField, word
from .material_fields import MATERIAL
from .materials import is_wideband, refuse_unused

FILLING: dict[str, Field] = {
    "material": word("the name of a material, for its er, its tand and how they vary"),
    "er": ValueField(NUMBER, "relative permittivity", POSITIVE, slope="er_slope"),
    "tand": ValueField(NUMBER, "loss tangent", default=0, slope="tand_slope"),
}
_OF_LINES_ALONE = ("alpha_c", "f_ref", "conductor", "table")


def read_medium(part: Builder, own_is_wideband: bool = False) -> Medium:
    """With `own_is_wideband`, a record with no material is causal, from its values at 1 GHz."""
    part = replace(part, fields={**MATERIAL, **FILLING})
    for key in filter(part.find, _OF_LINES_ALONE):
        cause = f"the '{key}' of this material has no effect in a section or a stack-up"
        remedy = "use a material that has only er, tand and their law"
        part.instance.faults.warn(cause, remedy, part.record.where("material"))
    wideband = is_wideband(part) if part.has("material") else own_is_wideband
    refuse_unused(part, wideband, tabulated=False)
    medium = Medium._make([*map(part.value, Medium._fields[:-1]), const(wideband)])
    part.require(medium.f_high - medium.f_low, POSITIVE, "f_high less f_low", FREQUENCY, "material")
    return medium


def identity(x: Expr) -> Expr | float:
    """It is equal for two expressions that are plainly the same."""
    return x if x.params else x.value


def are_same(a: Medium | None, b: Medium | None) -> bool:
    return list(map(identity, a or ())) == list(map(identity, b or ()))


def is_constant(medium: Medium) -> bool:
    is_straight = medium.is_wideband.is_zero or medium.tand.is_zero
    return bool(is_straight and medium.er_slope.is_zero and medium.tand_slope.is_zero)


def mean_medium(a: Medium, b: Medium) -> Medium:
    pairs = zip(a, b, strict=True)
    return Medium(*(x if identity(x) == identity(y) else (x + y) / 2 for x, y in pairs))

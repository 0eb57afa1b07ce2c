"""A via field as a ladder: a node for each via at each face of each plane.

Through a plane a via is a coaxial line, and between two planes the vias share a cavity
(Rimolo-Donadio et al., IEEE T-MTT 57(8), 2009). The faces are eliminated from the top down, with a
unit load on each end. Admittances are in 1/Z_UNIT, and the ends are all the `from` and then all the
`to`.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from ...compiler.base.units import LIGHT_SPEED, MU0
from ...compiler.formulas.barrels import passes
from ...compiler.formulas.permittivity import Medium, permittivity
from ...compiler.ir.boards import ViaField, ViaNumbers
from ...compiler.planning.plan import Z_UNIT
from ..xla.linear import solve
from .bessel import scaled_i, scaled_k
from .cavity import cavity_admittance

# Every via is a wire at DC, where its admittance has a pole. Below this, S is a straight line.
_LOWEST_HZ = 1e4
_STRIPLINE_MODES = 100


class _Ends(NamedTuple):
    """Where the ends stand on the ladder."""

    face: np.ndarray  # a plane's own face, the face above a stripline, or the nearest one
    in_cavity: np.ndarray
    side: np.ndarray  # 1 above all planes, −1 below them, and otherwise 0


class _Face(NamedTuple):
    """One face, and the link to the next."""

    link: Any  # its own admittance at either side, and that across it
    shunt: Any  # (2, frequencies, vias): what is added to those two
    taps: Any  # (2, vias): the face's share of each end's voltage


def _ends_of(field: ViaField) -> _Ends:
    layers = field.end_layers.ravel()
    planes = field.planes
    above = np.searchsorted(planes, layers)
    on_plane = np.isin(layers, planes)
    is_last = layers == len(field.stackup.layers) - 1
    side = 1 * (layers < planes[0]) - (layers > planes[-1])
    face = np.where(on_plane, 2 * above + is_last, np.maximum(2 * above - 1, 0))
    return _Ends(face, ~on_plane & (side == 0), side)


def _place_in_cavity(field: ViaField, ends: _Ends, depths: Any, xp: Any) -> tuple[Any, Any]:
    """For each stripline end its cavity's height, and its depth in it as a share of that."""
    layers = field.end_layers.ravel()
    upper = ends.face // 2
    top = depths[field.planes[upper] + 1]
    bottom = depths[field.planes[upper + ends.in_cavity]]
    height = xp.where(ends.in_cavity, bottom - top, 1.0)
    return height, ends.in_cavity * ((depths[layers] + depths[layers + 1]) / 2 - top) / height


def _links(field: ViaField, numbers: ViaNumbers, through: Any, f: Any, xp: Any) -> Any:
    """A plane and then the cavity under it, for each plane. The last has an empty one."""
    planes = field.planes
    er = permittivity(f, Medium(*numbers.media[..., None]), xp)
    thickness = xp.diff(numbers.depths)
    index = xp.sqrt(er[planes])
    impedance = (
        MU0 * LIGHT_SPEED * xp.log(numbers.radii[1] / numbers.radii[0]) / (2 * np.pi * index)
    )
    phase = 2 * np.pi * f / LIGHT_SPEED * index * thickness[planes, None]
    series = 1 / (1j * impedance * xp.sin(phase))
    coaxial = xp.stack([series * xp.cos(phase), -series], 1)[..., None, None]
    holes = coaxial * (through[..., None] * np.eye(len(field.names)))[:, None, None]

    layers = np.arange(len(thickness))
    inside = 1.0 * ((planes[:-1, None] < layers) & (layers < planes[1:, None]))
    heights = inside @ thickness
    each = (
        heights[:, None] / (inside @ (thickness[:, None] / er)),
        heights,
        through[:-1] | through[1:],
    )

    def cavity(own: tuple[Any, Any, Any]) -> Any:
        return cavity_admittance(f, own[0], own[1], numbers.radii, numbers.at, own[2], xp)

    empty = xp.zeros_like(holes[:1])
    if xp is np or len(planes) == 1:
        cavities = [cavity(own)[None] for own in zip(*each, strict=True)]
    else:
        cavities = [jax.lax.map(cavity, each)]
    both = xp.stack([holes, xp.concatenate([*cavities, empty])], 1)
    return Z_UNIT * both.reshape(-1, *holes.shape[1:])


def _eliminated(xp: Any, state: tuple[Any, Any, Any], face: _Face) -> tuple[Any, Any, Any]:
    """The state is the admittance above this face, the currents that the ends drive into it, and
    the ends' impedance matrix so far.
    """
    above, driven, z = state
    count = above.shape[-1]
    eye = np.eye(count)
    own, across = face.link + face.shunt[..., None] * eye
    driven = driven + xp.concatenate([eye * taps for taps in face.taps], -1)
    found = solve(above + own, xp.concatenate([across, driven], -1), xp)
    onward = across @ found
    z = z + driven.mT @ found[..., count:]
    return face.link[0] - onward[..., :count], -onward[..., count:], z


def _loaded_impedance(field: ViaField, ends: _Ends, numbers: ViaNumbers, f: Any, xp: Any) -> Any:
    count = len(field.names)
    planes = field.planes
    faces = numbers.depths[planes[:, None] + np.arange(2)]
    through = passes(faces[:, None], numbers.spans)
    # A stripline returns on both its planes, and more on the nearer.
    share = _place_in_cavity(field, ends, numbers.depths, xp)[1]
    level = np.arange(2 * len(planes))[:, None]
    taps = ((level == ends.face) * (1 - share) + (level == ends.face + 1) * share).reshape(
        -1, 2, count
    )

    enters = through[:-1] | through[1:]
    upper = through | xp.pad(enters, ((1, 0), (0, 0)))
    lower = through | xp.pad(enters, ((0, 1), (0, 0)))
    is_used = xp.stack([upper, lower], 1).reshape(-1, count)
    # A node that its barrel does not reach is given a load, which nothing sees.
    loads = xp.stack([(taps**2).sum(1) + ~is_used, (taps * xp.roll(taps, -1, 0)).sum(1)], 1)
    cavity_c = xp.pad(numbers.cavity_c * enters, ((0, 1), (0, 0)))
    between = xp.stack([0 * cavity_c, cavity_c], 1).reshape(-1, count)
    capacitance = xp.stack([numbers.face_c, between], 1)[:, :, None]
    shunts = loads[:, :, None] + 2j * np.pi * Z_UNIT * f[:, None] * capacitance

    every = _Face(_links(field, numbers, through, f, xp), shunts, taps)
    shapes = (count, count), (count, 2 * count), (2 * count, 2 * count)
    state: Any = tuple(xp.zeros((len(f), *shape), complex) for shape in shapes)
    step = partial(_eliminated, xp)
    if xp is not np:
        return jax.lax.scan(lambda old, face: (step(old, face), None), state, every)[0][2]
    for number in np.flatnonzero(is_used.any(1)):
        state = step(state, _Face(*(x[number] for x in every)))
    return state[2]


def _post_inductance(field: ViaField, ends: _Ends, numbers: ViaNumbers, xp: Any) -> Any:
    """From the outer planes to the pads beyond them: Neumann's integral, with the posts' images."""
    layers = field.end_layers.ravel()
    depths = numbers.depths
    over = depths[field.planes[0]] - depths[layers + 1]
    under = depths[layers] - depths[field.planes[-1] + 1]
    length = (ends.side > 0) * over + (ends.side < 0) * under
    via = np.arange(len(layers)) % len(field.names)
    at = numbers.at[via]
    square = ((at[:, None] - at) ** 2).sum(-1) + (via[:, None] == via) * numbers.radii[0] ** 2

    def primitive(x: Any) -> Any:
        return x * xp.arcsinh(x / xp.sqrt(square)) - xp.sqrt(x * x + square)

    both = primitive(length[:, None] + length) - primitive(length[:, None] - length)
    return MU0 / (4 * np.pi) * both * (ends.side[:, None] * ends.side > 0)


def _stripline_inductance(field: ViaField, ends: _Ends, numbers: ViaNumbers, xp: Any) -> Any:
    """That of the higher modes, which a current into the side of a barrel drives."""
    height, share = _place_in_cavity(field, ends, numbers.depths, xp)
    n = np.pi * np.arange(1, _STRIPLINE_MODES + 1)[:, None]
    z = n * numbers.radii[0] / height + 0j
    weight = MU0 / np.pi * height / n**2 * (scaled_i(0, z, xp) * scaled_k(0, z, xp)).real
    shape = xp.sin(n * share)
    via = np.arange(len(ends.face)) % len(field.names)
    return (weight * shape).T @ shape * ((via[:, None] == via) & (ends.face[:, None] == ends.face))


def via_scattering(field: ViaField, numbers: ViaNumbers, f: Any, xp: Any) -> Any:
    """S of all the ends against Z_UNIT, shaped (frequencies, ends, ends)."""
    solved_at = xp.maximum(f, _LOWEST_HZ)
    ends = _ends_of(field)
    volts = _loaded_impedance(field, ends, numbers, solved_at, xp)
    amps = np.eye(len(ends.face)) - volts
    jw = 2j * np.pi * solved_at[:, None, None]
    # From the ladder out to the edge of each pad.
    volts = volts + jw / Z_UNIT * (_post_inductance(field, ends, numbers, xp) @ amps)
    amps = amps + jw * Z_UNIT * numbers.pad_c.reshape(-1, 1) * volts
    lead = xp.diag(numbers.lead_l.ravel()) + _stripline_inductance(field, ends, numbers, xp)
    volts = volts + jw / Z_UNIT * (lead @ amps)
    amps = amps + jw * Z_UNIT * numbers.junction_c.reshape(-1, 1) * volts
    s = solve((volts + amps).mT, (volts - amps).mT, xp)
    return s.real + 1j * s.imag * (f / solved_at)[:, None, None]

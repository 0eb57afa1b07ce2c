"""A standard's file → a checked Standard."""

from __future__ import annotations

import math
import os
import re

from .com import Case, Ctle, Dfe, Erl, Floating, Package, Standard, Transmitter
from .sheet import Sheet, open_sheet

StandardLike = Standard | str | os.PathLike[str]
_PLACE = re.compile(r"(?:c\()?([+-]?[1-9])\)?")
# Some 20 times as many as ck_kr has. The search holds a number for each.
_MOST_SETTINGS = 20_000_000
_MOST_FFES = 200_000


def load_standard(name: StandardLike) -> Standard:
    """`name` is that of a shipped standard, or the path of a file."""
    if isinstance(name, Standard):
        return name
    sheet, files = open_sheet(name, "standard")
    reference = sheet.value("reference")
    jitter = sheet.part("jitter")
    receiver = sheet.part("receiver")
    ctle = _ctle(sheet.part("ctle"))
    limits = sheet.part("limits")
    if limits.has("erl") and not sheet.has("erl"):
        remedy = "add `erl` with its values, or write `limits: {erl: none}`"
        raise sheet.fault(
            "erl" if "erl" in sheet.record else "limits", "ERL has a limit but no values", remedy
        )
    return Standard(
        name=sheet.record.text("name"),
        description=sheet.description,
        symbol_rate=sheet.symbol_rate,
        levels=sheet.count("levels"),
        error_rate=sheet.value("error_rate"),
        reference=reference,
        transmitter=_transmitter(sheet.part("transmitter"), len(ctle.settings)),
        random_jitter=jitter.value("random"),
        dual_dirac=jitter.value("dual_dirac"),
        package=_package(sheet.part("package"))
        if _is_given(sheet, "package")
        else Package(reference / 2),
        bandwidth=receiver.value("bandwidth"),
        noise_density=receiver.value("noise") / 1e9,
        crosstalk_band=receiver.value("crosstalk_band", sheet.symbol_rate),
        ctle=ctle,
        dfe=_dfe(sheet.part("dfe")) if _is_given(sheet, "dfe") else Dfe(),
        erl=_erl(sheet.part("erl")) if sheet.has("erl") else None,
        least_com_db=limits.value("com") if _is_given(limits, "com") else None,
        least_erl_db=limits.optional("erl"),
        files=files,
    )


def _is_given(sheet: Sheet, key: str) -> bool:
    """False only for `none`. A file that was cut short must not pass for one without that part."""
    return key not in sheet.record or sheet.has(key)


def _tap_values(taps: Sheet) -> dict[int, tuple[float, ...]]:
    """By each tap's place."""
    by_place = {}
    for key in filter(taps.has, taps.record.entries):
        place = _PLACE.fullmatch(key)
        if not place:
            remedy = "name a tap by its place, from -9 to 9; the main tap takes what is left"
            raise taps.fault(key, f"'{key}' is not the place of a tap", remedy)
        if int(place[1]) in by_place:
            raise taps.fault(key, f"the tap '{key}' is given twice", f"call it {int(place[1])}")
        by_place[int(place[1])] = taps.values(key)
    return by_place


def _transmitter(sheet: Sheet, ctles: int) -> Transmitter:
    by_place = {0: (0.0,), **(_tap_values(sheet.part("taps")) if _is_given(sheet, "taps") else {})}
    count = math.prod(map(len, by_place.values()))
    if count > _MOST_FFES or count * ctles > _MOST_SETTINGS:
        cause = f"{count} settings of the taps, with {ctles} of the CTLE, are too many to search"
        raise sheet.fault("taps", cause, "use coarser steps, or narrower ranges")
    places = range(min(by_place), max(by_place) + 1)
    transmitter = Transmitter(
        amplitude=sheet.value("amplitude"),
        fext_amplitude=sheet.value("fext_amplitude"),
        next_amplitude=sheet.value("next_amplitude"),
        rise_time=sheet.value("rise_time"),
        snr_db=sheet.value("snr"),
        level_ratio=sheet.value("level_ratio"),
        least_main_tap=sheet.value("least_main_tap"),
        tap_values=tuple(by_place.get(place, (0.0,)) for place in places),
        precursors=-places[0],
    )
    if not len(transmitter.settings):
        cause = "no setting of the taps leaves the main tap this large"
        raise sheet.fault("least_main_tap", cause, "lower it, or let the other taps be smaller")
    return transmitter


def _case(sheet: Sheet) -> Case:
    tx = sheet.value("tx")
    return Case(tx, sheet.value("rx"), sheet.value("next"), sheet.value("fext", tx))


def _package(sheet: Sheet) -> Package:
    if not sheet.has("cases"):
        raise sheet.fault("cases", "'package' has no 'cases'", "add [{tx: …, rx: …, next: …}]")
    cases = map(_case, sheet.parts("cases"))
    further = ((line.value("z_c"), line.value("length")) for line in sheet.parts("further_lines"))
    return Package(
        r_d=sheet.value("r_d"),
        c_d=sheet.value("c_d"),
        l_s=sheet.value("l_s", 0.0),
        c_b=sheet.value("c_b", 0.0),
        c_p=sheet.value("c_p"),
        propagation=tuple(map(sheet.value, ("gamma0", "a1", "a2", "tau"))),
        z_c=sheet.value("z_c"),
        further_lines=tuple(further),
        cases=tuple(cases),
    )


def _ctle(sheet: Sheet) -> Ctle:
    poles = sheet.value("pole1"), sheet.value("pole2")
    ctle = Ctle(sheet.values("gain"), sheet.value("zero"), poles)
    if "low_gain" not in sheet.record and sheet.has("low_corner"):
        raise sheet.fault("low_corner", "'low_corner' has no effect alone", "add `low_gain`")
    if not sheet.has("low_gain"):
        return ctle
    return ctle._replace(
        low_gains_db=sheet.values("low_gain"), low_corner=sheet.value("low_corner")
    )


def for_each_tap(values: tuple[float, ...], taps: int) -> tuple[float, ...]:
    """The last value holds for all later taps."""
    return (*values, *values[-1:] * taps)[:taps]


def _dfe(sheet: Sheet) -> Dfe:
    taps = sheet.count("taps")
    most = for_each_tap(sheet.values("max"), taps)
    least = tuple(-limit for limit in most)
    if sheet.has("min"):
        least = for_each_tap(sheet.values("min"), taps)
    for tap, (low, high) in enumerate(zip(least, most, strict=True), 1):
        if low > high:
            raise sheet.fault("max", f"tap {tap} has a `max` under its `min`", "correct one")
    floating = _floating(sheet.part("floating"), taps) if sheet.has("floating") else None
    return Dfe(least, most, floating)


def _floating(sheet: Sheet, fixed: int) -> Floating:
    last = sheet.count("last")
    has_tail = sheet.has("tail_start") or sheet.has("tail_max")
    floating = Floating(
        banks=sheet.count("banks"),
        taps=sheet.count("taps"),
        last=last,
        most=sheet.value("max"),
        tail_start=sheet.count("tail_start") if has_tail else last + 1,
        tail_most=sheet.value("tail_max") if has_tail else 0.0,
    )
    if floating.banks * floating.taps > last - fixed:
        cause = f"these banks do not fit between the {fixed} fixed taps and place {last}"
        raise sheet.fault("last", cause, "raise `last`, or use fewer taps")
    return floating


def _erl(sheet: Sheet) -> Erl:
    return Erl(
        rise_time=sheet.value("rise_time"),
        span=sheet.count("span"),
        equalizer_span=sheet.count("equalizer_span"),
        reflection=sheet.value("reflection"),
        loss_slope=sheet.value("loss_slope", 0.0),
        fixture_delay=sheet.value("fixture_delay", 0.0),
        tukey=sheet.truth("tukey"),
    )

"""`pinout` → a checked Pinout. It is written row by row, or pasted as a table."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ..base import limits
from ..base.faults import InputError, LimitError, Location
from ..base.text import tidy
from ..ir.pinout import GROUND_LABEL, Pin, Pinout
from ..syntax.tree import Map, Scalar

# For each row, the word at each of its places.
Rows = dict[str, dict[int, Scalar]]
_NO_PIN = "."
_GROUNDS = ("g", "gnd", "ground", "vss")
_ABSENT_IN_TABLE = ("", "-", "nc", "n/c", "key", "notch")
_ROW_NAME = re.compile(r"[^\W\d]\w*")
_PLACE = re.compile(r"[0-9]{1,5}")
_REMARKS = re.compile(r"(?i)description|function|notes?|comments?")  # columns that are not rows
# (12..82) at the head of a row gives the numbers of its first and its last place.
_SPAN = re.compile(r"\(([0-9]{1,5})\.\.([0-9]{1,5})\)")
_LABEL = re.compile(r"(?![(])[^\s{}:,]*[^\s{}:,+-][+-]?")
# A leg as specifications write it: PETp0, TX1n, CLK_P.
_LEG = re.compile(r"(.+?)_?([pn])([0-9]*)", re.IGNORECASE)
# Word processors turn a minus into these.
_DASHES = str.maketrans("\u2212\u2013\u2010\u2011", "----")


def read_pinout(document: Map) -> Pinout:
    node = document.entries["pinout"]
    rows = _from_rows(node) if isinstance(node, Map) else _from_table(document.scalars("pinout"))
    places = {row: _places(words) for row, words in rows.items()}
    if sum(map(len, places.values())) > limits.PINS:
        raise LimitError.about(
            f"the pinout has more than {limits.PINS} places",
            "keep the part of the connector that has the lanes",
            document.where("pinout"),
        )
    pins: dict[Pin, Location] = {}
    for row, words in rows.items():
        for place in (place for place in places[row] if place in words):
            word = words[place]
            label = GROUND_LABEL if word.text.lower() in _GROUNDS else word.text
            if not _LABEL.fullmatch(label):
                remedy = "write G for a ground, X+ and X- for a pair, a name, or . for no pin"
                raise InputError.about(f"'{label}' cannot be a pin", remedy, word.location)
            if label != _NO_PIN:
                pins[Pin(row, place, label)] = word.location
    if not pins:
        raise InputError.about(
            "the pinout has no pins", "write a row such as A: G T+ T- G", document.where("pinout")
        )
    _check_names(pins)
    return Pinout(tuple(pins), places)


def _words(text: Scalar, pattern: str) -> Iterator[Scalar]:
    """The matches in a value, each at its own place in the file if it stands there as it is."""
    at = text.location
    start = at.start
    for match in re.finditer(pattern, text.text):
        found = at.source.text.find(match[0], start, max(at.end, at.start))
        here = at if found < 0 else Location(at.source, found, start := found + len(match[0]))
        yield replace(text, text=match[0].translate(_DASHES), location=here)


def _from_rows(pinout: Map) -> Rows:
    rows: Rows = {}
    tables: Rows = {}
    for name in pinout.entries:
        if not _ROW_NAME.fullmatch(name):
            remedy = "start it with a letter, since a pin is named by its row and place"
            raise InputError.about(f"'{name}' cannot be a row", remedy, pinout.where(name))
        texts = pinout.scalars(name)
        lines = _lines(texts)
        if len(texts) == 1 and sum(bool(_PLACE.fullmatch(line[0].text)) for line in lines) > 1:
            rows[name] = tables[name] = {}
            for number, cells in enumerate(lines):
                if _PLACE.fullmatch(cells[0].text) and len(cells) > 1:
                    _enter(tables, name, cells[0].text, cells[1])
                elif number:  # the first line may be a heading
                    remedy = "write a pin's number and then its name, as in `14 PETp0`"
                    raise InputError.about("this line has no pin", remedy, cells[0].location)
        else:
            rows[name] = _numbered([word for text in texts for word in _words(text, r"[^\s,|]+")])
        if not rows[name]:
            raise InputError.about(f"the row '{name}' is empty", "remove it", pinout.where(name))
    _join_legs(tables)
    return rows


def _numbered(words: list[Scalar]) -> dict[int, Scalar]:
    if not words or not (span := _SPAN.fullmatch(words[0].text)):
        return dict(enumerate(words, 1))
    head, *pins = words
    first, last = map(int, span.groups())
    step, left = divmod(last - first, max(len(pins) - 1, 1))
    if left or (step != 0) != (len(pins) > 1):
        cause = f"the {len(pins)} places of this row cannot be numbered from {first} to {last}"
        raise InputError.about(
            cause, "look for a missing pin, or correct the numbers", head.location
        )
    return {first + index * step: word for index, word in enumerate(pins)}


def _lines(texts: list[Scalar]) -> list[list[Scalar]]:
    """The cells of each line of a table, leaving out its rules."""
    return [_cells(line) for text in texts for line in _words(text, r"(?m)^[^\w\r\n]*\w[^\r\n]*")]


def _as_typed(line: Scalar) -> Scalar:
    """The YAML reader turns tabs into spaces, but a spreadsheet's tabs mark its cells."""
    at = line.location
    typed = tidy(at.source.original).split("\n")[at.line - 1 : at.line]
    if typed and typed[0].translate(_DASHES).split() == line.text.split():
        return replace(line, text=typed[0].lstrip().translate(_DASHES))
    return line


def _cells(line: Scalar) -> list[Scalar]:
    """Tabs, bars and commas keep empty cells. Without them, spaces part the cells."""
    line = _as_typed(line)
    separator = next((mark for mark in "\t|," if mark in line.text), None)
    if separator is None:
        return list(_words(line, r"\S+"))
    texts = [cell.strip() for cell in line.text.strip().strip("|").split(separator)]
    filled = _words(line, rf"[^\s{separator}](?:[^{separator}]*[^\s{separator}])?")
    return [next(filled) if text else replace(line, text="") for text in texts]


def _from_table(texts: list[Scalar]) -> Rows:
    """A heading names the rows. Each other line has a place, and then a name for each row."""
    heading, *lines = _lines(texts) or [[]]
    names = [(cell.text.split() or [""])[-1] for cell in heading[1:]]
    columns = {k: name for k, name in enumerate(names, 1) if not _REMARKS.fullmatch(name)}
    rows: Rows = {name: {} for name in columns.values()}
    is_headed = bool(rows) and len(rows) == len(columns) and all(map(_ROW_NAME.fullmatch, rows))
    for cells in lines if is_headed else [heading] if heading else ():
        if not (is_headed and _PLACE.fullmatch(cells[0].text) and len(cells) <= len(heading)):
            remedy = (
                "start with a line such as `pin B A`, and go on with lines such as `14 PETp0 GND`; "
                "or write each row by itself"
            )
            raise InputError.about("this line does not fit a pin table", remedy, cells[0].location)
        for column, row in columns.items():
            if column < len(cells):
                _enter(rows, row, cells[0].text, cells[column])
    _join_legs(rows)
    return {row: words for row, words in rows.items() if words}


def _enter(rows: Rows, row: str, place: str, word: Scalar) -> None:
    if int(place) in rows[row]:
        raise InputError.about(f"the pin {row}{place} is listed twice", "keep one", word.location)
    label = _NO_PIN if word.text.lower() in _ABSENT_IN_TABLE else "_".join(word.text.split())
    rows[row][int(place)] = replace(word, text=label)


def _places(words: dict[int, Scalar]) -> range:
    """A row's numbers in the order in which they lie. They may fall, or skip every other one."""
    first = next(iter(words))
    last = next(reversed(words))
    step = math.gcd(*(place - first for place in words)) or 1
    rising = range(min(words), max(words) + 1, step)
    return rising if first <= last else rising[::-1]


def _join_legs(rows: Rows) -> None:
    """Two names that differ only in a p and an n become the legs of a pair."""

    def as_leg(text: str) -> str:
        match = _LEG.fullmatch(text)
        return f"{match[1]}{match[3]}{'+' if match[2] in 'pP' else '-'}" if match else ""

    legs = {as_leg(word.text) for words in rows.values() for word in words.values()}
    for words in rows.values():
        for place, word in words.items():
            if (leg := as_leg(word.text)) and {f"{leg[:-1]}+", f"{leg[:-1]}-"} <= legs:
                words[place] = replace(word, text=leg)


def _check_names(pins: dict[Pin, Location]) -> None:
    labels = {pin.label for pin in pins}
    seen = Counter[str]()
    for pin, at in pins.items():
        seen.update([f"pin {pin.name}", pin.label])
        if seen[f"pin {pin.name}"] > 1:
            remedy = "rename a row so that it does not end in a digit"
            raise InputError.about(f"two pins are called {pin.name}", remedy, at)
        if pin.pair and seen[pin.label] > 1:
            raise InputError.about(
                f"'{pin.label}' is on two pins", "give each pair its own name", at
            )
    for pin, at in pins.items():
        other = pin.pair + ("-" if pin.label.endswith("+") else "+")
        if pin.pair and other not in labels:
            remedy = f"add '{other}', or drop the sign to make it a single signal"
            raise InputError.about(f"the pair '{pin.pair}' has only one leg", remedy, at)

"""Check a Touchstone file line by line, and gather its numbers.

scikit-rf's parser has no line numbers, takes a falling frequency for the start of noise data,
accepts rows that do not fit the port count, and refuses valid files whose rows are broken in other
places.
"""

from __future__ import annotations

import cmath
import math
import re
from array import array
from dataclasses import dataclass, field

from ...compiler.base import limits
from ...compiler.base.faults import InputError, Location, Source, suggest

EXTENSION = re.compile(r"(?i)\.(?:[syzhg](\d{1,6})p|ts)")
_LINE = re.compile(r"[^\n]+")
# Each default first.
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "h", "g"), ("ma", "db", "ri"))
# What a VNA writes in place of the frequency's unit when it sweeps something else at one frequency.
_OTHER_SWEEPS = {**dict.fromkeys(("s", "sec", "ms", "us", "ns"), "time"), "dbm": "power"}
_KEYWORDS = (
    *(
        "version",
        "number of ports",
        "two-port data order",
        "number of frequencies",
        "number of noise frequencies",
    ),
    *("reference", "matrix format", "mixed-mode order", "network data", "noise data", "end"),
    *("begin information", "end information"),
)
_PORT_NAME = re.compile(r"(?i)!\s*port\s*\[(\d{1,6})\]\s*[=:]\s*(.*)")
_NOISE_COLUMNS = 5  # in a row of noise data, which is how version 1 marks their start
_ZERO_DB = -1e4  # stands for −inf dB, and becomes exactly zero
_ALLOWED = {
    "matrix format": "full|lower|upper",
    "two-port data order": "12_21|21_12",
    "version": r"[12]\.[01]",
}


@dataclass
class Scan:
    ports: int = 0
    options: list[str] = field(default_factory=lambda: [choices[0] for choices in _OPTIONS])
    has_options: bool = False
    reference: list[complex] = field(default_factory=lambda: [50.0])
    keywords: dict[str, tuple[str, Location]] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    definition: str = ""  # a comment that says which waves S is defined on
    data: array[float] = field(default_factory=lambda: array("d"))  # row after row
    # HFSS's comments, one list for each frequency.
    impedances: list[list[float]] = field(default_factory=list)
    points: int = 0
    # The rows that have the frequency of the one before.
    repeats: dict[int, Location] = field(default_factory=dict)

    def word(self, keyword: str, default: str = "") -> str:
        return self.keywords[keyword][0].lower() if keyword in self.keywords else default

    @property
    def row_length(self) -> int:
        full = self.word("matrix format", "full") == "full"
        return 1 + (2 * self.ports**2 if full else self.ports * (self.ports + 1))


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.scan = Scan()
        self._source = source
        self._at = self._row_start = Location(source)
        self._filled = 0
        self._last = -math.inf
        # The last keyword, or "impedance", "noise" or "information" while their lines go on.
        self._section = ""
        self._awaited = ""  # a keyword whose value is still to come
        if (extension := EXTENSION.fullmatch(source.path.suffix)) and extension[1]:
            self._set_ports(int(extension[1]))

    def _fault(self, cause: str, remedy: str, at: Location | None = None) -> InputError:
        return InputError.about(cause, remedy, at or self._at)

    def run(self) -> Scan:
        for match in _LINE.finditer(self._source.text):
            line = match[0].strip()
            self._at = Location(self._source, *match.span())
            content = line.partition("!")[0].strip()
            if self._section == "information":
                self._section = (
                    "" if content.lower().startswith("[end information") else self._section
                )
            elif line.startswith("!"):
                self._comment(line)
            elif content and self._awaited:
                self._keyword_value(self._awaited, content)
            elif self._section == "mixed-mode order" and content[:1].isalpha():
                modes, at = self.scan.keywords[self._section]
                self.scan.keywords[self._section] = f"{modes} {content}", at
            elif content.startswith("#"):
                self._option_line(content[1:].lower().split())
            elif content.lower() == "[end]":
                break
            elif content.startswith("["):
                self._keyword(content)
            elif content:
                self._numbers(content)
        self._finish()
        return self.scan

    def _set_ports(self, count: int) -> None:
        if not 1 <= count <= limits.PORTS:
            raise self._fault(f"the file has {count} ports", f"pbtl reads from 1 to {limits.PORTS}")
        if self.scan.ports not in (0, count):
            raise self._fault(
                f"this says {count} ports, and the extension {self.scan.ports}", "rename the file"
            )
        self.scan.ports = count

    def _floats(self, text: str, in_db: bool = False) -> list[float]:
        try:
            values = list(map(float, text.split()))
        except ValueError:
            word = next(word for word in text.split() if not _is_number(word))
            raise self._fault(
                f"'{word[:30]}' is not a number", "correct it, or start a comment with !"
            ) from None
        if in_db and -math.inf in values:
            # A level of −inf dB is an exact zero. Levels stand at the odd places of a row.
            values = [
                _ZERO_DB if x == -math.inf and (self._filled + i) % 2 else x
                for i, x in enumerate(values)
            ]
        if not all(map(math.isfinite, values)):
            raise self._fault(
                "this line holds a NaN or an infinity", "export the data again, or delete the point"
            )
        return values

    def _impedances(self, text: str) -> list[complex]:
        found = []
        for word in text.split():
            if (value := _impedance(word)) is None:
                raise self._fault(
                    f"'{word[:30]}' is not an impedance", "write a number of ohms, such as 50"
                )
            found.append(value)
        return found

    def _comment(self, line: str) -> None:
        text = line[1:].strip().lower()
        if text.startswith("port impedance") and self.scan.points:
            self._section = "impedance"
            self.scan.impedances.append(self._floats(text.removeprefix("port impedance")))
        elif self._section == "impedance" and text and all(map(_is_number, text.split())):
            self.scan.impedances[-1] += self._floats(text)
        else:
            self._section = "" if self._section == "impedance" else self._section
            if name := _PORT_NAME.fullmatch(line):
                self.scan.names[int(name[1]) - 1] = name[2].strip()
            elif text.startswith("s-parameter uses the"):
                self.scan.definition = line

    def _option_line(self, words: list[str]) -> None:
        # The format says that only the first option line counts.
        if self.scan.has_options:
            return
        self.scan.has_options = True
        if words[:1] and words[0] in _OTHER_SWEEPS and (words[0] != "s" or "s" in words[1:]):
            cause = (
                f"this is a sweep of {_OTHER_SWEEPS[words[0]]}, not of frequency: "
                f"its unit is '{words[0]}'"
            )
            raise self._fault(
                cause, "save a frequency sweep; its option line looks like `# GHz S MA R 50`"
            )
        chosen: dict[int, str] = {}
        while words:
            word = words.pop(0)
            slot = next((i for i, choices in enumerate(_OPTIONS) if word in choices), None)
            if word == "r":
                # With no value, as HFSS writes where the ports keep their own impedances, it stays
                # 50 ohm.
                given = []
                while words and _impedance(words[0]) is not None:
                    given += self._impedances(words.pop(0))
                self.scan.reference = given or self.scan.reference
            elif slot is None:
                raise self._fault(
                    f"unknown option '{word[:30]}'", "write the line like `# GHz S MA R 50`"
                )
            elif chosen.setdefault(slot, word) != word or (word == "s" and "s" in words):
                other = word if chosen[slot] == word else chosen[slot]
                raise self._fault(
                    f"the option line has both '{other}' and '{word}'",
                    "write it like `# GHz S MA R 50`",
                )
            else:
                self.scan.options[slot] = word

    def _keyword(self, content: str) -> None:
        name, _, value = content[1:].partition("]")
        name = " ".join(name.lower().split())
        value = value.strip()
        if name not in _KEYWORDS:
            raise self._fault(
                f"unknown keyword '[{name[:40]}]'", suggest(name, _KEYWORDS, "keywords")
            )
        if self.scan.points and name not in ("noise data", "begin information"):
            raise self._fault(f"[{name}] comes after the data", "move it above the data")
        self.scan.keywords[name] = value, self._at
        self._section = {"noise data": "noise", "begin information": "information"}.get(name, name)
        self._awaited = ""
        if value or not (name.startswith("number") or name in _ALLOWED):
            self._keyword_value(name, value)
        else:
            self._awaited = name

    def _keyword_value(self, name: str, value: str) -> None:
        """Read a keyword's value, which stands after the keyword or on the next line."""
        self._awaited = ""
        self.scan.keywords[name] = (value, self._at)
        if not re.fullmatch(
            r"[0-9]{1,9}" if name.startswith("number") else _ALLOWED.get(name, ".*"), value.lower()
        ):
            raise self._fault(
                f"[{name}] cannot be '{value[:30]}'",
                "check it against the Touchstone specification",
            )
        if name == "number of ports":
            self._set_ports(int(value))
        elif name == "reference":
            self.scan.reference = self._impedances(value)

    def _numbers(self, content: str) -> None:
        scan = self.scan
        if self._section == "reference" and len(scan.reference) < scan.ports:
            scan.reference += self._impedances(content)
            return
        if "," in content or ";" in content:
            # Commas are decimal marks, unless the numbers already have points.
            content = content.replace(";", " ").replace(",", " " if "." in content else ".")
        values = self._floats(content, in_db=scan.options[2] == "db")
        if not scan.ports:
            raise self._fault(
                "the number of ports is not given",
                "add [Number of Ports], or name the file .s<ports>p",
            )
        if self._section == "noise" or not values:
            return
        if not self._filled:
            if values[0] <= self._last:
                if (
                    scan.ports == 2
                    and len(values) == _NOISE_COLUMNS
                    and "version" not in scan.keywords
                ):
                    self._section = "noise"
                    return
                if values[0] < self._last or len(values) % 2 == 0:
                    raise self._order_fault(values)
                scan.repeats[scan.points] = self._at
            if (
                values[0] < 0
                or scan.points >= limits.POINTS
                or scan.points * scan.ports**2 >= limits.S_ENTRIES
            ):
                cause = (
                    "this frequency is negative"
                    if values[0] < 0
                    else "the file has too many points"
                )
                raise self._fault(cause, f"keep to at most {limits.POINTS} points, from 0 Hz up")
            self._last = values[0]
            self._row_start = self._at
            scan.points += 1
        # A row has its frequency and then whole pairs, so it is odd in length only on its first
        # line.
        odd_one_out = self._filled and len(values) % 2 and self._filled % 2
        self._filled += len(values)
        if self._filled > scan.row_length or (odd_one_out and "version" not in scan.keywords):
            raise self._count_fault()
        self._filled %= scan.row_length
        scan.data.extend(values)

    def _order_fault(self, values: list[float]) -> InputError:
        if len(values) % 2 == 0:
            return self._count_fault()
        cause = f"the frequency {values[0]:g} falls from {self._last:g}"
        return self._fault(cause, "frequencies must rise: sort the rows")

    def _count_fault(self) -> InputError:
        ports = self.scan.ports
        cause = (
            f"the numbers here do not fit {ports} port(s), "
            f"which need {self.scan.row_length} for each frequency"
        )
        return self._fault(
            cause,
            "check the port count in the file's extension, and look for a lost or extra number",
        )

    def _finish(self) -> None:
        scan = self.scan
        if not scan.points:
            raise self._fault("the file has no data", "export it again", Location(self._source))
        if self._filled:
            cause = (
                f"the file is cut short: this frequency has {self._filled} of its "
                f"{scan.row_length} numbers"
            )
            raise self._fault(
                cause, "copy or export it again, and check its port count", self._row_start
            )
        promised = int(scan.word("number of frequencies", str(scan.points)))
        if promised != scan.points:
            cause = f"the file has {scan.points} of {promised} frequencies"
            if scan.points < promised:
                cause += ", so it is cut short"
            raise self._fault(
                cause, "copy or export it again", scan.keywords["number of frequencies"][1]
            )
        if len(scan.reference) not in (1, scan.ports) or min(z.real for z in scan.reference) <= 0:
            at = scan.keywords.get("reference", ("", Location(self._source)))[1]
            raise self._fault(
                "the reference impedances do not fit the ports", "give one above zero for each", at
            )
        sizes = {len(block) for block in scan.impedances}
        if sizes and (
            len(scan.impedances) != scan.points
            or sizes not in ({2 * scan.ports}, {2 * scan.ports**2})
        ):
            cause = (
                "the file is cut short or damaged: "
                "its port impedance comments do not match its data"
            )
            raise self._fault(cause, "export it again")


def _impedance(word: str) -> complex | None:
    """The impedance in a word such as 50, 50,0 or (50+2j), or None if it is not one."""
    try:
        value = complex(word.replace(",", "."))
    except ValueError:
        return None
    return value if cmath.isfinite(value) else None


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def scan_touchstone(source: Source) -> Scan:
    return _Scanner(source).run()

"""Netlist cards → the same syntax tree that YAML gives."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from ..base import limits
from ..base.faults import Faults, InputError, LimitError, Location, Source, suggest
from .cards import Card, split_cards
from .classic_cards import CLASSIC_CARDS, idle_options, with_multiplied_mutuals, with_options
from .functions import Functions, defines_function
from .hspice import GROUND_NAMES, ParamScopes, check_star, read_parhier, separate_grounds
from .libraries import section_named, sections_of
from .models import LETTERS, Models
from .tree import PRIVATE, Map, Node, Scalar, Seq, find_name

NETLIST_SUFFIXES = (".cir", ".sp", ".net", ".spice", ".ckt")
_OTHER_ANALYSES = {".tran", ".op", ".dc", ".noise", ".four", ".ic", ".nodeset", ".temp"}
_OUTPUTS = {".print", ".plot", ".probe", ".save", ".meas", ".measure", ".width", ".title"}
_CARD = re.compile(
    r"(?i)([RLC]\S*(\s+\S+){2}\s+[-+.]?\d\S*|[VP]\S*\s.*port(num|\s*=).*|Y\S+\s.*=.*)"
)
# What a source may say besides its port. None of it bears on S.
_SOURCE_WORDS = re.compile(
    r"(?i)dc|ac|port(num)?|z0|pwr|freq|phase|distof[12]|(pulse|sine?|exp|pwl|sffm|am)\b.*|[-+.\d(].*"
)
_NODE_KEYS = {"nodes", "pins", "node", "ref", "to", "tap", "globals"}
_NONLINEAR = re.compile(
    r"(?i)(poly|laplace|value|vol|cur|table|pole|freq|foster|delay|pwl|opamp|transformer)\b.*"
)
# Their values are among a few fixed words.
_WORD_KEYS = {"type", "spacing", "conductor", "dielectric", "form", "roughness_model", "each", "of"}


@dataclass
class _Block:
    """The deck, or a `.subckt` or `.chain` that is still open."""

    record: Map
    closer: str
    elements: list[Node] = field(default_factory=list)
    params: dict[str, Node] = field(default_factory=dict)
    # The names of the subcircuits that it is, and is inside, each followed by PRIVATE.
    path: str = ""
    # The `m` of its inductors, by name.
    multipliers: dict[str, Scalar] = field(default_factory=dict)


class NetlistReader:
    """`open_file` reads a file that a card names."""

    def __init__(self, faults: Faults, open_file: Callable[[Scalar], Source]) -> None:
        self._faults = faults
        self._open_file = open_file
        self._spelling: dict[str, str] = {}
        self._top: dict[str, Node] = {}
        self._tables: dict[str, dict[str, Node]] = {
            "materials": {},
            "pinout": {},
            "stackups": {},
            "sections": {},
            "subcircuits": {},
            "remove": {},
        }
        self._ports: list[tuple[float, Map]] = []
        self._includes: list[Node] = []
        self._varied: list[tuple[Scalar, Map]] = []
        self._blocks: list[_Block] = []
        self._reading: list[tuple[Source, str]] = []  # each with its section, for a library
        self._functions = Functions()
        self._models = Models(faults)
        self._globals: list[Node] = []
        self._modelled: list[tuple[Card, _Block, dict[str, Node]]] = []
        self._subcircuit_params: dict[str, dict[str, Node]] = {}  # by the path of each
        self._included = False
        self._parhier: str | None = None
        self._ground_names = set(GROUND_NAMES)

    def read(self, source: Source, titled: bool = True) -> Map:
        at = Location(source)
        deck = _Block(Map({}, at), "")
        self._blocks = [deck]
        self._included = not titled
        title = source.text.partition("\n")[0].strip()
        # SPICE drops the first line, whatever it says. A card there is a mistake, and is not
        # dropped here.
        titled = titled and not title.startswith(".")
        if titled and _CARD.fullmatch(title[:300]):
            remedy = "put a title line above it"
            self._faults.warn(
                "the first line looks like a card, but is taken as the title", remedy, at
            )
        self._cards(source, titled)
        for block in self._blocks[1:]:
            self._faults.error(
                "this block is never closed", f"end it with {block.closer}", block.record.location
            )
        for name, extras in self._varied:
            key = next((key for key in deck.params if key.lower() == name.text.lower()), name.text)
            value = deck.params.get(key)
            deck.params[key] = Map({"value": value} if value else {}, name.location).updated(
                extras.entries, extras.keys
            )
        self._check_port_numbers()
        self._apply_models(deck)
        subcircuits = self._tables["subcircuits"]
        for key, body in subcircuits.items():
            subcircuits[key] = self._scoped(body, key)
        self._apply_param_scopes(deck)
        sections: dict[str, Node] = {
            key: Map(table, at) for key, table in self._tables.items() if table
        }
        if deck.params:
            sections["params"] = Map(deck.params, at)
        ports = [port for _, port in sorted(self._ports, key=lambda numbered: numbered[0])]
        for key, items in (
            ("include", self._includes),
            ("globals", self._globals),
            ("ports", ports),
            ("elements", deck.elements),
        ):
            if items:
                sections[key] = Seq(tuple(items), at)
        if titled and re.fullmatch(r"[\w.-]+", title):
            self._top.setdefault("name", Scalar(title, at))
        document = self._functions.expanded(
            Map({"format": Scalar("1", at), **self._top, **sections}, at)
        )
        assert isinstance(document, Map)
        return document

    def _apply_models(self, deck: _Block) -> None:
        """A model may come after the cards that use it, so those are filled in last."""
        self._models.fix_scopes({"": deck.params, **self._subcircuit_params})
        for card, block, entries in self._modelled:
            with self._faults.collect():
                self._blocks.append(block)
                fields = self._folded(
                    Map(self._models.element(card, block.path), card.head.location)
                )
                assert isinstance(fields, Map)
                entries.update(fields.entries)
            self._blocks.pop()

    def _apply_param_scopes(self, deck: _Block) -> None:
        subcircuits = self._tables["subcircuits"]
        scopes = ParamScopes(subcircuits, self._parhier, self._faults)
        for key, body in subcircuits.items():
            assert isinstance(body, Map)
            visible = {**deck.params, **body.map("params").entries}
            subcircuits[key] = body.updated(
                {"elements": scopes.applied(body.entries["elements"], visible)}
            )
        elements = with_multiplied_mutuals(deck.elements, deck.multipliers)
        deck.elements = [scopes.applied(record, deck.params) for record in elements]

    def _scoped(self, node: Node, within: str) -> Node:
        """A tree in which each `use` names the innermost definition that it can see from the
        subcircuit `within`.
        """
        if isinstance(node, Seq):
            return replace(node, items=tuple(self._scoped(item, within) for item in node.items))
        if isinstance(node, Scalar):
            return node
        node = node.updated(
            {
                key: self._scoped(node.entries[key], within)
                for key in ("elements", "parts")
                if key in node
            }
        )
        use = node.scalar("use")
        while use and within:
            if key := find_name(
                replace(use, text=within + PRIVATE + use.text), self._tables["subcircuits"]
            ):
                return node.updated({"use": replace(use, text=key)})
            within = within.rpartition(PRIVATE)[0]
        return node

    def _cards(self, source: Source, titled: bool, section: Scalar | None = None) -> None:
        cards = split_cards(source, titled)
        in_control = False
        cards = section_named(cards, section) if section else sections_of(cards)[0]
        self._reading.append((source, section.text.lower() if section else ""))
        self._ground_names -= set(separate_grounds(cards, self._faults))
        for card, following in zip_longest(cards, cards[1:]):
            keyword = card.keyword
            if keyword == ".end":
                # As in SPICE, only the deck's own .end ends it.
                if self._included or len(self._reading) > 1:
                    continue
                if following and _CARD.fullmatch(following.text.partition("\n")[0].strip()[:300]):
                    self._faults.warn(
                        "this card is after .end, and is not read",
                        "move it up",
                        following.head.location,
                    )
                break
            if keyword in _OTHER_ANALYSES or keyword == ".control":
                cause = f"{keyword} has no effect: pbtl computes S-parameters only"
                self._faults.warn(
                    cause, "remove it, or keep it for other simulators", card.head.location
                )
            if keyword in (".control", ".endc"):
                in_control = keyword == ".control"
            elif in_control and keyword == "sp" and "frequency" not in self._top:
                with self._faults.collect():
                    self._sweep(card, *card.parse(self._faults))
            elif not in_control and keyword not in _OTHER_ANALYSES | _OUTPUTS:
                with self._faults.collect():
                    self._card(card)
        self._reading.pop()

    def _card(self, card: Card) -> None:
        if defines_function(card):
            return self._functions.define(card)
        if card.keyword in (".option", ".options", ".opt"):
            return self._option(card)
        if card.keyword == ".lin":
            return self._linear_analysis(card)
        if card.keyword == ".model":
            return self._models.define(card, self._blocks[-1].path)
        if card.keyword[0] in LETTERS:
            # Until its model is found, it is a wire that touches nothing, so that a fault is
            # reported once.
            ends = Seq((card.head, replace(card.head, text="0")), card.head.location)
            entries: dict[str, Node] = {"type": replace(card.head, text="ammeter"), "nodes": ends}
            self._modelled.append((card, self._blocks[-1], entries))
            return self._add(Map(entries, card.head.location))
        commands = {
            ".global": lambda card, values, pairs: self._globals.extend(
                self._record(card, values, pairs, "*globals").items("globals")
            ),
            **dict.fromkeys((".param", ".params"), self._param),
            **dict.fromkeys((".include", ".inc", ".lib"), self._include),
            **dict.fromkeys((".sp", ".ac"), self._sweep),
            **dict.fromkeys(
                (".name", ".extends", ".format", ".description", ".pairs", ".transmitters"),
                self._setting,
            ),
            **dict.fromkeys((".ends", ".endchain"), self._close),
            **dict.fromkeys((".frequency", ".fitted_band", ".calibration"), self._band),
            ".vary": self._vary,
            **dict.fromkeys((".material", ".stackup", ".section"), self._named_record),
            ".pinout": self._pinout,
            ".port": self._port,
            ".subckt": self._subcircuit,
            ".chain": self._chain,
            ".tap": lambda card, values, pairs: self._add(self._record(card, values, pairs, "tap")),
            ".change": lambda card, values, pairs: self._add(
                self._record(card, values, pairs, "name")
            ),
            ".remove": self._remove,
        }
        letter = card.keyword[0]
        handler = {
            ".": commands.get(card.keyword),
            "v": self._source,
            "p": self._source,
            "y": self._general,
        }.get(letter)
        if letter.upper() in CLASSIC_CARDS:
            handler = self._classic
        if handler is None and letter == ".":
            raise _fault(
                f"unknown command '{card.head.text}'",
                suggest(card.keyword, commands, "commands"),
                card.head,
            )
        if handler is None:
            letters = ", ".join([*CLASSIC_CARDS, *map(str.upper, LETTERS)])
            remedy = (
                f"pbtl reads the linear cards {letters}, P, V as a port or an ammeter, "
                "and Y<type> for its own elements"
            )
            raise _fault(f"the card '{card.head.text[:40]}' is not supported", remedy, card.head)
        values, pairs = card.parse(self._faults)
        for value in pairs.entries.values():
            check_star(value, self._faults)
        handler(card, values, pairs)

    def _option(self, card: Card) -> None:
        parhier, says_more = read_parhier(card)
        self._parhier = parhier or self._parhier
        if says_more:
            cause = (
                f"{card.keyword} has no effect{', but for parhier' if parhier else ''}: "
                "pbtl computes S-parameters only"
            )
            self._faults.warn(
                cause, "remove it, or keep it for other simulators", card.head.location
            )

    def _linear_analysis(self, card: Card) -> None:
        """HSPICE's request for S-parameters, which pbtl always gives."""
        if "mixedmode" in card.text.lower():
            self._faults.warn(
                "mixedmode2port has no effect", 'add .pairs "1,3:2,4"', card.head.location
            )

    def _record(self, card: Card, values: Sequence[Node], pairs: Map, *slots: str) -> Map:
        """The card as a record. Positional values fill `slots`; one marked * takes all that the
        others leave.
        """
        values = [v for v in values if not (isinstance(v, Scalar) and v.text.lower() == "params:")]
        if slots and not _NODE_KEYS.isdisjoint(slot.strip("*") for slot in slots):
            keep = len(values) - (slots[-1] in ("value", "gain"))
            values = [*_unbracketed(values[:keep]), *values[keep:]]
        fixed = sum(not slot.startswith("*") for slot in slots)
        named = {key.lower() for key in pairs.entries}
        if len(values) < fixed or (len(values) > fixed and fixed == len(slots)):
            usage = " ".join(f"<{slot.strip('*')}>" for slot in slots)
            cause = f"{card.head.text} has {len(values)} value(s) before any key=value"
            raise _fault(cause, f"write {card.head.text} {usage}".rstrip(), card.head)
        entries: dict[str, Node] = {}
        spare = len(values) - fixed
        for slot in slots:
            if slot.strip("*") in named:
                raise _fault(f"'{slot.strip('*')}' is given twice", "keep one of them", card.head)
            if not slot.startswith("*"):
                entries[slot], values = values[0], values[1:]
            elif spare:
                entries[slot[1:]] = Seq(tuple(values[:spare]), values[0].location)
                values = values[spare:]
        record = self._folded(Map(entries, pairs.location).updated(pairs.entries, pairs.keys))
        assert isinstance(record, Map)
        return record

    def _folded(self, node: Node, key: str = "") -> Node:
        """Keys in lower case, and each node under the first spelling seen."""
        if isinstance(node, Scalar):
            if key in _NODE_KEYS and key != "pins" and self._is_ground(node):
                return replace(node, text="0")
            if key in _NODE_KEYS:
                return replace(node, text=self._spelling.setdefault(node.text.lower(), node.text))
            return replace(node, text=node.text.lower()) if key in _WORD_KEYS else node
        if isinstance(node, Seq):
            return Seq(tuple(self._folded(item, key) for item in node.items), node.location)
        if key == "params":
            return node
        entries = {
            name.lower(): self._folded(value, name.lower()) for name, value in node.entries.items()
        }
        return Map(
            entries, node.location, {name.lower(): place for name, place in node.keys.items()}
        )

    def _is_ground(self, node: Scalar) -> bool:
        """Whether it is one of HSPICE's names for ground.

        In double quotes, or as a subcircuit's pin, it is not.
        """
        if node.text.lower() not in self._ground_names or _is_quoted(node):
            return False
        block = next(block for block in reversed(self._blocks) if block.closer != ".endchain")
        return all(pin.text.lower() != node.text.lower() for pin in block.record.scalars("pins"))

    def _add(self, record: Map) -> None:
        self._blocks[-1].elements.append(record)

    def _set(self, key: str, card: Card, node: Node) -> None:
        if key in self._top:
            raise _fault(f"the {key} is given twice", "keep one of them", card.head)
        self._top[key] = node

    def _define(self, table: dict[str, Node], name: Scalar, node: Node) -> None:
        key = self._spelling.setdefault(f" {id(table)} {name.text.lower()}", name.text)
        # As in SPICE, a deck may override what an included file says.
        if key in table and table[key].location.source is node.location.source:
            cause = (
                f"'{name.text}' is defined twice; it is first on line {table[key].location.line}"
            )
            raise _fault(cause, "keep one of them", name)
        table[key] = node

    def _classic(self, card: Card, values: list[Node], pairs: Map) -> None:
        kind = CLASSIC_CARDS[card.keyword[0].upper()]
        idle = idle_options(kind.type, pairs)
        for cause, key in {cause: key for key, cause in reversed(idle.items())}.items():
            self._faults.warn(cause, "remove what has no effect", pairs.where(key))
        pairs = pairs.without(*idle)
        if card.keyword[0] in "efgh":
            words = [
                *(value for value in values[2:3] if isinstance(value, Scalar)),
                *(Scalar(k, pairs.where(k)) for k in pairs.entries),
            ]
            if form := next(
                (
                    word
                    for word in words
                    if _NONLINEAR.fullmatch(word.text) and (len(values) != 5 or "(" in word.text)
                ),
                None,
            ):
                raise _fault(
                    f"a source of the form '{form.text[:20]}' is not supported",
                    "give it a plain gain",
                    form,
                )
            values = [
                value
                for k, value in enumerate(values)
                if k != 2 or getattr(value, "text", "").lower() != kind.type
            ]
        record = kind.read(lambda pairs, *slots: self._record(card, values, pairs, *slots), pairs)
        head = Map(
            {"type": replace(card.head, text=kind.type), "name": card.head}, card.head.location
        )
        if kind.type == "inductor" and (count := record.scalar("m")):
            self._blocks[-1].multipliers[card.keyword] = count
        for each in with_options(head.updated(record.entries, record.keys)):
            self._add(each)

    def _general(self, card: Card, values: list[Node], pairs: Map) -> None:
        record = self._record(card, values, pairs, *(("name", "*nodes") if values else ()))
        head = Map({"type": replace(card.head, text=card.keyword[1:])}, card.head.location)
        self._add(head.updated(record.entries, record.keys))

    def _source(self, card: Card, values: list[Node], pairs: Map) -> None:
        words = [value for value in values if isinstance(value, Scalar)]
        nodes = next(
            (count for count in range(len(words)) if len(list(_unbracketed(words[:count]))) >= 2),
            len(words),
        )
        words[:nodes] = (word for word in _unbracketed(words[:nodes]) if isinstance(word, Scalar))
        for key, value in pairs.entries.items():
            if isinstance(value, Scalar):
                words += [
                    Scalar(key, pairs.where(key)),
                    *(replace(value, text=word) for word in value.text.split()),
                ]
        if len(words) < 2:
            raise _fault(
                "a source needs two nodes", "write V1 a 0 dc 0 ac 1 portnum 1 z0 50", card.head
            )
        after = {word.text.lower(): following for word, following in pairwise(words[2:])}
        if card.keyword[0] == "p":
            if (
                "port" not in after
                or not words[2].text[0].isalpha()
                or not _SOURCE_WORDS.fullmatch(words[2].text)
            ):
                remedy = (
                    "write P1 a 0 port=1 z0=50; for a pair, "
                    "give each conductor a port and add .pairs"
                )
                raise _fault("a P card has two nodes and a port number", remedy, card.head)
            after["portnum"] = after["port"]
        for before, word in pairwise(words[1:]):
            is_value = (
                before.text.lower() in ("dc", "ac", "z0", "portnum", "port") or word.text == ")"
            )
            if "portnum" in after and not is_value and not _SOURCE_WORDS.fullmatch(word.text):
                remedy = suggest(word.text, ("z0", "portnum", "dc", "ac"), "words of a port")
                self._faults.warn(
                    f"'{word.text}' has no effect on this port", remedy, word.location
                )
        if "portnum" not in after:
            if len(words) == 2 or not all(
                re.fullmatch(r"(?i)dc|[-+]?0*\.?0*(e[-+]?\d+)?v?", word.text) for word in words[2:]
            ):
                remedy = (
                    "add `portnum 1 z0 50` to make it a port, or give it 0 to make it an ammeter"
                )
                self._faults.warn(
                    "a source with no portnum is a short circuit to signals",
                    remedy,
                    card.head.location,
                )
            short = {"type": replace(card.head, text="ammeter")}
            self._add(
                self._record(
                    card, [card.head, *words[:2]], Map(short, card.head.location), "name", "*nodes"
                )
            )
            return
        if not re.fullmatch(r"[0-9]{1,6}", after["portnum"].text):
            raise _fault(
                "portnum must be a whole number", "number the ports from 1", after["portnum"]
            )
        z0 = Map({"z0": after.get("z0", replace(card.head, text="50"))}, card.head.location)
        port = self._record(card, [card.head, *words[:2]], z0, "name", "node", "ref")
        self._ports.append(
            (int(after["portnum"].text), port.without("ref") if port.text("ref") == "0" else port)
        )

    def _port(self, card: Card, values: list[Node], pairs: Map) -> None:
        self._ports.append(
            (len(self._ports) + 1, self._record(card, values, pairs, "name", "node"))
        )

    def _check_port_numbers(self) -> None:
        for expected, (number, port) in enumerate(
            sorted(self._ports, key=lambda numbered: numbered[0]), 1
        ):
            if number != expected:
                cause = f"this is port {number}, where port {expected} is due"
                self._faults.error(
                    cause, "number the ports 1, 2, 3 … with no gap or repeat", port.location
                )
                return

    def _param(self, card: Card, values: list[Node], pairs: Map) -> None:
        if values or not pairs.entries:
            raise _fault(".param takes name=value pairs", "write .param stub=1.2mm", card.head)
        block = next(block for block in reversed(self._blocks) if block.closer != ".endchain")
        for name, value in pairs.entries.items():
            self._define(block.params, Scalar(name, pairs.where(name)), value)

    def _vary(self, card: Card, values: list[Node], pairs: Map) -> None:
        record = self._record(card, values, pairs, "name")
        name = _word(record, "name")
        if any(name.text.lower() == other.text.lower() for other, _ in self._varied):
            raise _fault(f"'{name.text}' has two .vary cards", "join them", name)
        self._varied.append((name, record.without("name")))

    def _named_record(self, card: Card, values: list[Node], pairs: Map) -> None:
        record = self._record(card, values, pairs, "name")
        self._define(
            self._tables[f"{card.keyword[1:]}s"], _word(record, "name"), record.without("name")
        )

    def _pinout(self, card: Card, values: list[Node], pairs: Map) -> None:
        """One row: its name, and then its pins."""
        if len(values) < 2 or pairs.entries or not isinstance(values[0], Scalar):
            raise _fault(".pinout takes a row and its pins", "write .pinout A G T+ T- G", card.head)
        self._define(self._tables["pinout"], values[0], Seq(tuple(values[1:]), card.head.location))

    def _setting(self, card: Card, values: list[Node], pairs: Map) -> None:
        self._set(
            card.keyword[1:],
            card,
            _word(self._record(card, values, pairs, "value"), "value", alone=True),
        )

    def _band(self, card: Card, values: list[Node], pairs: Map) -> None:
        key = card.keyword[1:]
        record = self._record(card, values, pairs)
        # A deck that is fitted again may include the one that was fitted first.
        if (
            key == "fitted_band"
            and key in self._top
            and self._top[key].location.source is not record.location.source
        ):
            del self._top[key]
        self._set(key, card, record)

    def _remove(self, card: Card, values: list[Node], pairs: Map) -> None:
        for key, names in self._record(card, values, pairs).entries.items():
            earlier = Map(self._tables["remove"], names.location).items(key)
            self._tables["remove"][key] = Seq(
                earlier + Map({key: names}, names.location).items(key), names.location
            )

    def _include(self, card: Card, values: list[Node], pairs: Map) -> None:
        section = values.pop() if card.keyword == ".lib" and len(values) == 2 else None
        section = section if isinstance(section, Scalar) else None
        name = _word(self._record(card, values, pairs, "file"), "file", alone=True)
        if name.text.lower().endswith((".yaml", ".yml")):
            self._includes.append(name)
            return
        source = self._open_file(name)
        same = (
            other
            for other, part in self._reading
            if part == (section.text.lower() if section else "")
        )
        if any(other.path.exists() and source.path.samefile(other.path) for other in same):
            raise _fault(f"'{name.text}' includes itself", "break the cycle", name)
        if len(self._reading) > limits.NESTING:
            raise LimitError.about(
                f"includes are nested more than {limits.NESTING} deep",
                "flatten them",
                name.location,
            )
        self._cards(source, False, section)

    def _sweep(self, card: Card, values: list[Node], pairs: Map) -> None:
        # ngspice's fifth value asks for noise figures.
        record = self._record(card, values[:4], pairs, "scale", "points", "start", "stop")
        scale = _word(record, "scale")
        count = _word(record, "points")
        if scale.text.lower() not in ("lin", "dec", "oct"):
            raise _fault(f"unknown sweep '{scale.text}'", "use lin, dec or oct", scale)
        if scale.text.lower() != "lin":
            count = (
                count
                if scale.text.lower() == "dec"
                else replace(count, text=f"({count.text}) / log10(2)")
            )
            record = record.without("points").updated({"per_decade": count})
        self._set("frequency", card, record.without("scale"))

    def _subcircuit(self, card: Card, values: list[Node], pairs: Map) -> None:
        record = self._record(card, values, Map({}, pairs.location), "name", "*pins")
        block = _Block(
            record, ".ends", path=self._blocks[-1].path + _word(record, "name").text + PRIVATE
        )
        self._open(block)
        self._subcircuit_params.setdefault(block.path.lower(), block.params)
        for name, value in pairs.entries.items():
            self._define(block.params, Scalar(name, pairs.where(name)), value)

    def _chain(self, card: Card, values: list[Node], pairs: Map) -> None:
        record = self._record(card, values, pairs, *(("name", "*nodes") if values else ()))
        self._open(
            _Block(
                record.updated({"type": replace(card.head, text="chain")}),
                ".endchain",
                path=self._blocks[-1].path,
            )
        )

    def _open(self, block: _Block) -> None:
        if len(self._blocks) > limits.NESTING:
            raise LimitError.about(
                f"nested more than {limits.NESTING} deep", "flatten it", block.record.location
            )
        self._blocks.append(block)

    def _close(self, card: Card, values: list[Node], pairs: Map) -> None:
        if self._blocks[-1].closer != card.keyword:
            raise _fault(
                f"{card.keyword} closes nothing here", "check the blocks above it", card.head
            )
        block = self._blocks.pop()
        at = block.record.location
        items = Seq(tuple(with_multiplied_mutuals(block.elements, block.multipliers)), at)
        if card.keyword == ".endchain":
            self._add(block.record.updated({"parts": items}))
            return
        body = block.record.without("name").updated(
            {"params": Map(block.params, at), "elements": items}
        )
        name = replace(_word(block.record, "name"), text=block.path[:-1])
        table = self._tables["subcircuits"]
        first = table.get(find_name(name, table) or "")
        if first is None or first.location.source is at.source:
            self._define(table, name, body)
        elif (first.location.source.text, first.location.start) != (at.source.text, at.start):
            cause = (
                f"'{name.text}' is already defined at {first.location}; as in ngspice, "
                "the first one counts"
            )
            self._faults.warn(cause, "rename or remove one of them", name.location)


def _is_quoted(value: Scalar) -> bool:
    return value.location.source.text[value.location.start - 1] == '"'


def _unbracketed(values: Sequence[Node]) -> Iterator[Node]:
    """The nodes of a card, without the round brackets and commas that SPICE reads as spaces.

    A name such as `d(1)` keeps its own.
    """
    for value in values:
        if not isinstance(value, Scalar) or _is_quoted(value):
            yield value
            continue
        for word in re.finditer(r"[^(),]+(?:\([0-9]+\)[^(),]*)*", value.text):
            start = value.location.start
            yield replace(
                value,
                text=word[0],
                location=Location(value.location.source, start + word.start(), start + word.end()),
            )


def _fault(cause: str, remedy: str, at: Scalar) -> InputError:
    return InputError.about(cause, remedy, at.location)


def _word(record: Map, key: str, alone: bool = False) -> Scalar:
    word = record.scalar(key)
    if word is None or (alone and len(record.entries) > 1):
        raise InputError.about(
            f"the {key} must be one word", "put it in double quotes", record.location
        )
    return word

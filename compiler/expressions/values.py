"""Text of a value → expression, with its dimension checked. lark parses it; nothing is ever passed
to `eval`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from ..base import limits
from ..base.faults import Faults, InputError, Location, suggest
from ..base.literals import PLAIN_QUANTITY, QUANTITY_PATTERN, read_literal
from ..base.units import LENGTH, LIGHT_SPEED, NUMBER, TIME, Dimension
from ..syntax.tree import Scalar
from .expr import Expr, apply, const


@dataclass(frozen=True)
class Value:
    expr: Expr
    dimension: Dimension | None = None  # None if no unit settles it
    # Params written with no unit, whose dimension is that of this value.
    bare: frozenset[str] = frozenset()
    milli: Location | None = None  # where a SPICE `1m` went into it


# Stands in for a value whose fault is already reported.
BROKEN = Value(const(math.nan))
CONSTANTS = {"pi": Value(const(math.pi), NUMBER), "c0": Value(const(LIGHT_SPEED), LENGTH.per(TIME))}
FUNCTIONS = {
    **dict.fromkeys(
        ("sqrt", "exp", "log", "ln", "log10", "sin", "cos", "tan", "atan", "tanh", "abs"), 1
    ),
    **dict.fromkeys(("min", "max", "pow"), 2),
}


@cache
def expression_parser() -> Any:
    from lark import Lark

    grammar = files(__package__).joinpath("expression.lark").read_text("utf-8")
    return Lark(grammar.replace("QUANTITY_PATTERN", QUANTITY_PATTERN), parser="lalr", lexer="basic")


class Reading:
    """Evaluates one scalar. `lookup` finds a param, and `settle` learns the dimension of bare
    ones.
    """

    def __init__(
        self,
        scalar: Scalar,
        lookup: Callable[[Scalar], Value | None],
        known: Callable[[], list[str]],
        settle: Callable[[Value, Dimension], None],
        faults: Faults,
    ) -> None:
        self._scalar = scalar
        self._lookup = lookup
        self._known = known
        self._settle = settle
        self._faults = faults
        self._broken = False

    def value(self) -> Value:
        text = self._scalar.text
        if not text:
            raise self._fault(
                "the value is missing", "write a number, such as 1.2 mm, or an expression"
            )
        if len(text) > limits.EXPRESSION_CHARACTERS:
            cause = f"the expression is longer than {limits.EXPRESSION_CHARACTERS} characters"
            raise self._fault(cause, "give its parts names under `params`")
        if PLAIN_QUANTITY.fullmatch(text):
            return self._quantity(text)
        result = self._name(text) if text.isidentifier() else self._visit(self._parse(text), 0)
        if self._broken:
            return BROKEN
        if self._scalar.spice:
            self._check_powers(text)
        if not math.isfinite(result.expr.value):
            raise self._fault(
                f"'{text}' is not a finite number", "look for a division by zero or a negative root"
            )
        if result.expr.depth > limits.EXPRESSION_DEPTH:
            raise self._too_deep()
        return result

    def _check_powers(self, text: str) -> None:
        """The parse tree has no brackets, so this looks at the text, from its innermost brackets
        out.
        """
        text = text.replace("**", "^").replace("{", "(").replace("}", ")")
        before = ""
        while "^" in text and text != before:
            for level in re.findall(r"\(([^()]*)\)", f"({text})"):
                if re.search(r"\^\s*[-+]?[\w.\s]+\^", level):
                    self._differs_from_spice("a**b**c is a**(b**c)", "add brackets")
                if re.search(r"[-+*/]\s*-[\w.\s]+\^", level):
                    self._differs_from_spice(
                        "after another operator, -a**b is -(a**b)", "add brackets"
                    )
            text, before = re.sub(r"\([^()]*\)", "x", text), text

    def _too_deep(self) -> InputError:
        return self._fault(
            f"the expression is more than {limits.EXPRESSION_DEPTH} operations deep", "simplify it"
        )

    def _place(self, token: Any = None) -> Location:
        at = self._scalar.location
        start = getattr(token, "start_pos", None)
        if start is None or at.source.text[at.start : at.end] != self._scalar.text:
            return at
        return Location(at.source, at.start + start, at.start + start + len(token))

    def _fault(self, cause: str, remedy: str, token: Any = None) -> InputError:
        return InputError.about(cause, remedy, self._place(token))

    def _parse(self, text: str) -> Any:
        from lark import UnexpectedInput

        try:
            return expression_parser().parse(text)
        except UnexpectedInput as error:
            token = getattr(error, "token", None)
            found = getattr(error, "char", None) or str(token)
            remedy = "use numbers with units, params, + - * / ** and functions such as sqrt(x)"
            if found == ",":
                remedy = "write decimals with a point, and large numbers without separators"
            cause = f"unexpected '{found}' in '{text}'" if found else f"'{text}' ends too early"
            raise self._fault(cause, remedy, token) from None

    def _visit(self, node: Any, depth: int) -> Value:
        if depth > limits.EXPRESSION_DEPTH:
            raise self._too_deep()
        first, *rest = node.children
        if node.data == "quantity":
            return self._quantity(first)
        if node.data == "name":
            return self._name(first)
        if node.data == "sign":
            operand = self._visit(rest[0], depth + 1)
            return replace(operand, expr=-operand.expr) if first == "-" else operand
        if node.data == "call":
            return self._call(first, [self._visit(child, depth + 1) for child in rest])
        op = "**" if rest[0] == "^" else str(rest[0])
        a, b = self._visit(first, depth + 1), self._visit(rest[1], depth + 1)
        if op == "**" and self._scalar.spice and a.expr.value < 0 and b.expr.value % 2:
            self._differs_from_spice(
                "a negative number keeps its sign in an odd power", "write pow(x, n)", rest[0]
            )
        return self._binary(op, a, b, rest[0])

    def _differs_from_spice(self, ours: str, remedy: str, token: Any = None) -> None:
        self._faults.warn(f"{ours}, as in mathematics; ngspice differs", remedy, self._place(token))

    def _quantity(self, token: Any) -> Value:
        at = self._place(token)
        for divisor in token.split("/")[1:]:
            if self._lookup(replace(self._scalar, text=divisor.strip())):
                cause = f"'/{divisor}' could be a unit, or a division by the param '{divisor}'"
                raise self._fault(
                    cause,
                    f"write '/ {divisor}', with a space, to divide; or rename the param",
                    token,
                )
        literal = read_literal(str(token), at, self._scalar.spice, self._faults)
        return Value(const(literal.value), literal.dimension, milli=at if literal.milli else None)

    def _name(self, token: Any) -> Value:
        name = replace(self._scalar, text=str(token), location=self._place(token))
        value = self._lookup(name) or CONSTANTS.get(name.text.lower() if name.spice else name.text)
        if value is None:
            self._faults.error(
                f"unknown param '{token}'", suggest(token, self._known(), "params"), name.location
            )
            value = BROKEN
        self._broken |= value is BROKEN
        return value

    def _call(self, token: Any, args: list[Value]) -> Value:
        name = token.lower() if self._scalar.spice else str(token)
        if name not in FUNCTIONS:
            raise self._fault(
                f"unknown function '{token}'", suggest(name, FUNCTIONS, "functions"), token
            )
        if len(args) != FUNCTIONS[name]:
            raise self._fault(
                f"{name} takes {FUNCTIONS[name]} value(s), not {len(args)}",
                "check the commas",
                token,
            )
        if len(args) == 2:
            return self._binary("**" if name == "pow" else name, args[0], args[1], token)
        x = args[0]
        result = apply("log" if name == "ln" else name, x.expr)
        if name == "abs":
            return replace(x, expr=result)
        if name == "sqrt":
            return Value(result, x.dimension and NUMBER.times(x.dimension, 0.5), milli=x.milli)
        if x.dimension not in (None, NUMBER):
            raise self._fault(
                f"{name} needs a plain number, not {x.dimension}", "divide by a unit first", token
            )
        return Value(result, NUMBER if x.dimension or result.params else None)

    def _binary(self, op: str, a: Value, b: Value, token: Any) -> Value:
        result = apply(op, a.expr, b.expr)
        milli = a.milli or b.milli
        if op == "**":
            if b.dimension not in (None, NUMBER) or (
                b.expr.params and a.dimension not in (None, NUMBER)
            ):
                cause = "an exponent must be a plain number, and a fixed one if the base has a unit"
                raise self._fault(cause, "divide by a unit first", token)
            return Value(
                result, a.dimension and NUMBER.times(a.dimension, b.expr.value), milli=milli
            )
        if op in ("*", "/"):
            if any(x.dimension is None and x.expr.params for x in (a, b)) or not (
                a.dimension or b.dimension
            ):
                factors = [x.dimension is None and not x.expr.params for x in (a, b)]
                bare = a.bare if factors[1] else b.bare if factors[0] and op == "*" else frozenset()
                return Value(result, None, bare, milli)
            dimension = (a.dimension or NUMBER).times(b.dimension or NUMBER, 1 if op == "*" else -1)
            return Value(result, dimension, milli=milli)
        if a.dimension and b.dimension and a.dimension != b.dimension:
            raise self._fault(
                f"'{op}' joins {a.dimension} and {b.dimension}",
                "give both sides the same kind of unit",
                token,
            )
        joined = Value(result, a.dimension or b.dimension, a.bare | b.bare, milli)
        if joined.dimension:
            self._settle(joined, joined.dimension)
        return joined

"""Values and operations whose spelling depends on the dialect."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from sqlglot import exp

from scorewright.model.parts import number_text, ordered_sum
from scorewright.sql.dialects import Dialect
from scorewright.sql.nodes import Node, call, case, nested_call, numeral, total

# A decimal of this many digits, without an exponent, becomes the nearest double in every engine.
_SAFE_DIGITS = 15
# A parser that rounds twice can miss a decimal that lies almost half-way between two doubles.
_SAFE_ULPS = Fraction(49, 100)
# A chain of this many additions is shallow enough for any engine.
_SHORT_SUM = 100
# Values below this are taken as 0 where a product that underflows would raise an error.
TINY = 1e-200
# Written by character code: control characters, backslashes and the braces of ${x} and {{x}}, which
# clients, settings or template engines would otherwise change on the way to the database.
_FRAGILE = r"\x00-\x1f\x7f\\{"


class Spelling:
    """Builds the nodes that differ from one dialect to another."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._fragile = re.compile(f"([{_FRAGILE}{dialect.refused_in_literals}])")

    def cast(self, value: Node, to: str) -> Node:
        """Convert a value to a type, given by the dialect's own name for it."""
        if self.dialect.casts_by_function and not isinstance(value, exp.Null):
            return call(f"to{to}", value)
        name = f"Nullable({to})" if self.dialect.casts_by_function else to
        return exp.Cast(this=value, to=exp.DataType(this=exp.DType.USERDEFINED, kind=name, nullable=False))

    def double(self, value: float) -> Node:
        """Give a literal whose type is double and whose value is exactly `value`."""
        dialect = self.dialect
        if not math.isfinite(value):
            word = "NaN" if math.isnan(value) else f"{'-' if value < 0 else ''}{dialect.infinity}"
            return numeral(word) if word[-1].isdigit() else self.cast(self.string(word), dialect.double)
        digits = self._digits(value)
        match dialect.double_literal:
            case "plain":
                return numeral(digits if "." in digits or "e" in digits else f"{digits}.0")
            case "exponent":
                return numeral(digits if "e" in digits else f"{digits}e0")
            case "suffix":
                return numeral(f"{digits}d")
            case "cast":
                return self.cast(
                    numeral(digits) if _is_short(digits) else self.string(digits), dialect.double
                )

    def operand(self, value: float) -> Node:
        """Give the most readable literal that is exactly `value` once it meets a double."""
        digits = self._digits(value)
        return numeral(digits) if _is_short(digits) else self.double(value)

    def string(self, text: str) -> Node:
        """Give a text literal that reaches the engine unchanged."""
        pieces = self._fragile.split(text)
        parts = [self._character(p) if i % 2 else self._quoted(p) for i, p in enumerate(pieces) if p]
        return self.concat(parts) if parts else self._quoted("")

    def null_text(self) -> Node:
        """Give a NULL whose type is text."""
        return self.cast(exp.Null(), self.dialect.text)

    def concat(self, parts: Sequence[Node]) -> Node:
        """Join texts, none of which is NULL."""
        if self.dialect.concat_function:
            return nested_call("CONCAT", parts)
        return ordered_sum(
            parts,
            lambda a, b: exp.DPipe(this=a, expression=exp.Paren(this=b) if isinstance(b, exp.DPipe) else b),
        )

    def after_first(self, text: Node, longest: int) -> Node:
        """Drop the first character of a text."""
        length = [numeral(longest)] if self.dialect.substring == "SUBSTRING" else []
        return call(self.dialect.substring, text, numeral(2), *length)

    def total(self, values: Sequence[Node], whole: bool) -> Node:
        """Add any number of values: integers if `whole`, and otherwise doubles."""
        if whole and self.dialect.flattens_integer_sums and len(values) > _SHORT_SUM:
            return self.cast(total([self.cast(v, self.dialect.double) for v in values]), self.dialect.integer)
        return total(values)

    def greatest(self, *values: Node) -> Node:
        """Give the greatest of values, none of which is NULL."""
        return nested_call(self.dialect.greatest, values)

    def least(self, *values: Node) -> Node:
        """Give the least of values, none of which is NULL."""
        return nested_call(self.dialect.least, values)

    def clip(self, value: Node, low: float, high: float) -> Node:
        """Hold a double between two bounds."""
        return self.least(self.greatest(value, self.double(low)), self.double(high))

    def exp(self, value: Node) -> Node:
        """Give e to the power of a double."""
        return call("EXP", value)

    def factor(self, value: Node) -> Node:
        """Make a double safe to multiply by a weight. This moves a product by less than 1e-185."""
        if not self.dialect.underflow_raises:
            return value
        tiny = exp.LT(this=call("ABS", value.copy()), expression=self.double(TINY))
        return case([(tiny, numeral(0))], value)

    def _digits(self, value: float) -> str:
        digits = number_text(value)
        if self.dialect.rounds_literals_twice and math.isfinite(value):
            step = Fraction(math.ulp(math.nextafter(value, 0)))
            if abs(Fraction(digits) - Fraction(value)) > _SAFE_ULPS * step or "e" in digits:
                return digits if abs(value) >= 1 and int(value) == Fraction(digits) else f"{value:.16e}"
        return digits

    def _quoted(self, text: str) -> Node:
        return exp.National(this=text) if self.dialect.national_literals else exp.Literal.string(text)

    def _character(self, character: str) -> Node:
        code = call(self.dialect.character, numeral(ord(character)))
        return self.cast(code, self.dialect.text) if self.dialect.exact_text == "bytes" else code


def _is_short(digits: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.]+", digits)) and sum(map(str.isdigit, digits)) <= _SAFE_DIGITS

"""Reading a table's column as one of the model's inputs, whatever its type and collation."""

from sqlglot import exp

from scorewright.model import Input
from scorewright.sql.nodes import Node, any_of, call, case, is_null, numeral, plus
from scorewright.sql.spelling import Spelling

# Follows both sides of a comparison in engines that would otherwise ignore trailing spaces.
_END_MARK = "|"
_NUMBER_PATTERN = "^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$"
_EXP_OVERFLOWS = 710


def read_input(spell: Spelling, spec: Input, column: Node) -> Node:
    """Give a number or boolean as a double, and text in a form that compares exactly."""
    dialect = spell.dialect
    if spec.type == "text":
        return exact_text(spell, column)
    if spec.type == "boolean" and dialect.booleans_cast_to:
        column = spell.cast(column, dialect.booleans_cast_to)
    if dialect.trusts_statistics:
        column = call("TRY", column)  # the planner knows no bounds for what comes out of TRY
    number = spell.cast(column, dialect.double)
    if dialect.parses_decimals:
        return _parsed(spell, column, number)
    return _guarded(spell, spec, column, number) if dialect.number_guard else number


def exact_text(spell: Spelling, value: Node) -> Node:
    """Give text that equals a `level` only if every character is the same."""
    dialect = spell.dialect
    text = spell.cast(value, dialect.text)
    if dialect.exact_text == "clause":
        text = exp.Collate(this=text, expression=exp.Var(this=dialect.collation))
    elif dialect.exact_text == "function":
        text = call("COLLATE", text, spell.string(dialect.collation))
    elif dialect.exact_text == "bytes":
        text = spell.cast(text, "BINARY")
    return spell.concat([text, spell.string(_END_MARK)]) if dialect.ignores_trailing_spaces else text


def level(spell: Spelling, value: str | float) -> Node:
    """Give the literal to compare with an input."""
    if isinstance(value, str):
        return spell.string(value + _END_MARK * spell.dialect.ignores_trailing_spaces)
    return spell.operand(value)


def _parsed(spell: Spelling, column: Node, number: Node) -> Node:
    """Read a decimal or a text by its digits. The test is on the column's type, and is made only once."""
    digits = call("nullIf", call("trim", spell.cast(column.copy(), spell.dialect.text)), spell.string(""))
    parsed = spell.cast(call("ifNull", digits, spell.string("nan")), spell.dialect.double)
    has_digits = call("match", call("toTypeName", column.copy()), spell.string("Decimal|String"))
    return call("if", has_digits, parsed, number)


def _guarded(spell: Spelling, spec: Input, column: Node, number: Node) -> Node:
    """Take blank text as missing and stop the query at other text, where CAST would give 0 for both.

    Neither engine has a function that raises an error, so each calls one that fails and quotes its argument.
    """
    complaint = spell.concat([spell.string(f"Text in the numeric feature {spec.name}: "), column.copy()])
    if spell.dialect.number_guard == "affinity":
        numeric: Node = exp.EQ(this=spell.cast(column.copy(), "NUMERIC"), expression=column.copy())
        fail = call("JSON_EXTRACT", spell.string("[]"), complaint)
    else:
        not_text = exp.EQ(this=call("CHARSET", column.copy()), expression=spell.string("binary"))
        matches = call("REGEXP_INSTR", column.copy(), spell.string(_NUMBER_PATTERN))
        numeric = any_of([not_text, exp.EQ(this=matches, expression=numeral(1))])
        fail = spell.exp(plus(numeral(_EXP_OVERFLOWS), call("LENGTH", complaint)))
    blank = any_of(
        [is_null(column.copy()), exp.EQ(this=call("TRIM", column.copy()), expression=spell.string(""))]
    )
    return case([(numeric, number), (blank, exp.Null())], fail)

"""Small builders of sqlglot nodes that are the same in every dialect. Each adds the brackets it needs."""

from collections.abc import Iterable, Sequence
from functools import reduce

from sqlglot import exp

from scorewright.model.parts import ordered_sum

Node = exp.Expr


def numeral(text: object) -> Node:
    """Give a number exactly as it is spelled."""
    return exp.Literal(this=str(text), is_string=False)


def call(name: str, *arguments: Node) -> Node:
    """Call a function by this very name, which sqlglot will not translate."""
    return exp.Anonymous(this=name, expressions=list(arguments))


def case(arms: Iterable[tuple[Node, Node]], default: Node | None = None, subject: Node | None = None) -> Node:
    """Give a flat CASE, or just the default if there are no arms."""
    ifs = [exp.If(this=test, true=value) for test, value in arms]
    return exp.Case(this=subject, ifs=ifs, default=default) if ifs or default is None else default


def is_null(value: Node) -> Node:
    """Give `value IS NULL`."""
    return exp.Is(this=value, expression=exp.Null())


def negation(test: Node) -> Node:
    """Give `NOT (test)`."""
    return exp.Not(this=exp.Paren(this=test))


def all_of(tests: Sequence[Node]) -> Node:
    """Join tests by AND."""
    return ordered_sum(tests, lambda a, b: exp.And(this=_wrap(a, exp.Or), expression=_wrap(b, exp.Connector)))


def any_of(tests: Sequence[Node]) -> Node:
    """Join tests by OR."""
    return ordered_sum(tests, lambda a, b: exp.Or(this=_wrap(a, exp.And), expression=_wrap(b, exp.Connector)))


def plus(left: Node, right: Node) -> Node:
    """Give `left + right`. Adding a negative is written as a subtraction, which rounds alike."""
    if _drop_sign(right.this if isinstance(right, exp.Mul) else right):
        return exp.Sub(this=left, expression=right)
    return exp.Add(this=left, expression=_wrap(right, exp.Add, exp.Sub))


def minus(left: Node, right: Node) -> Node:
    """Give `left - right`."""
    if _drop_sign(right):
        return exp.Add(this=left, expression=right)
    return exp.Sub(this=left, expression=_wrap(right, exp.Add, exp.Sub))


def times(left: Node, right: Node) -> Node:
    """Give `left * right`."""
    return exp.Mul(this=_wrap(left, exp.Add, exp.Sub), expression=_wrap(right, exp.Binary))


def over(left: Node, right: Node) -> Node:
    """Give `left / right`, where one of them is a double."""
    return exp.Div(this=_wrap(left, exp.Add, exp.Sub), expression=_wrap(right, exp.Binary), typed=True)


def total(values: Sequence[Node]) -> Node:
    """Add values in the order that NumPy does."""
    return ordered_sum(values, plus)


def nested_call(name: str, arguments: Sequence[Node], most: int = 100) -> Node:
    """Call an associative function on any number of arguments, with at most `most` in one call."""
    while len(arguments) > 1:
        runs = (arguments[start : start + most] for start in range(0, len(arguments), most))
        arguments = [call(name, *run) if len(run) > 1 else run[0] for run in runs]
    return arguments[0]


def union_all(selects: Sequence[exp.Query]) -> exp.Query:
    """Join queries by UNION ALL."""
    return reduce(lambda a, b: exp.Union(this=a, expression=b, distinct=False), selects)


def named(value: Node, name: str | exp.Identifier) -> Node:
    """Give `value AS name`. A name given as text is one of our own, and is not quoted."""
    return exp.Alias(this=value, alias=exp.Identifier(this=name) if isinstance(name, str) else name)


def select(values: Iterable[Node], source: Node | None = None) -> exp.Select:
    """Give `SELECT values FROM source`."""
    return exp.Select(expressions=list(values), from_=None if source is None else exp.From(this=source))


def with_query(name: str, query: Node) -> exp.CTE:
    """Give `name AS (query)`."""
    return exp.CTE(this=query, alias=exp.TableAlias(this=exp.Identifier(this=name)))


def _wrap(node: Node, *kinds: type[Node]) -> Node:
    return exp.Paren(this=node) if isinstance(node, kinds) else node


def _drop_sign(node: Node) -> bool:
    negative = isinstance(node, exp.Literal) and not node.is_string and node.this.startswith("-")
    if negative:
        node.set("this", node.this[1:])
    return negative

"""From a tree to text that a reviewer can read."""

import sqlglot
from sqlglot import exp

from scorewright._version import __version__
from scorewright.errors import SettingsError
from scorewright.model import Model
from scorewright.sql.dialects import Dialect
from scorewright.sql.nodes import Node

_WIDTH = 100
_CHAINS = (exp.Add, exp.Sub, exp.DPipe)


def header(model: Model, dialect: Dialect) -> str:
    """Give the comment that heads a model's SQL. It holds none of the user's text."""
    lines = (
        f"Written by scorewright {__version__}.",
        f"Model fingerprint {model.fingerprint}",
        dialect.status,
    )
    return "".join(f"-- {line}\n" for line in lines)


def render(query: Node, dialect: Dialect) -> str:
    """Write a query with one arm of a CASE, or one part of a sum, on each line. The tree is used up."""
    _require_few_arms(query, dialect)
    printer = _Printer(dialect)
    for select in list(query.find_all(exp.Select)):
        for value in select.expressions:
            if isinstance(value, exp.Alias):
                value.set("this", exp.Var(this=printer.lines(value.this)))
    for row in list(query.find_all(exp.Tuple, exp.Struct)):
        if isinstance(row.parent, exp.Values | exp.Array | exp.Anonymous):
            row.replace(exp.Var(this=printer.flat(row)))
    text = _generator(dialect, pretty=True).generate(query, copy=False)
    limit = dialect.limits.statement_bytes
    if limit and len(text.encode()) > limit:
        raise SettingsError(
            f"This model needs {len(text.encode()):,} bytes of SQL, and {dialect.title} allows {limit:,}. "
            "Ask for fewer reasons, or use a smaller model."
        )
    return text


def one_line(node: Node, dialect: Dialect) -> str:
    """Write a node on one line."""
    return _generator(dialect, pretty=False).generate(node)


class _Printer:
    """Breaks long expressions into lines. Every word and operator is still written by sqlglot."""

    def __init__(self, dialect: Dialect) -> None:
        self._generator = _generator(dialect, pretty=False)

    def flat(self, node: Node) -> str:
        return self._generator.sql(node)

    def lines(self, node: Node) -> str:
        text = self.flat(node)
        if len(text) <= _WIDTH and not (isinstance(node, exp.Case) and len(node.args["ifs"]) > 1):
            return text
        if isinstance(node, exp.Case):
            return self._case(node)
        if isinstance(node, _CHAINS):
            return self._chain(node)
        if isinstance(node, exp.Anonymous):
            arguments = ",\n".join(map(self.lines, node.expressions))
            return f"{node.name}(\n{_indented(arguments)}\n)"
        if isinstance(node, exp.Bracket):
            items = ",\n".join(map(self.flat, node.this.expressions))
            return f"[\n{_indented(items)}\n][{self.flat(node.expressions[0])}]"
        if isinstance(node, exp.Paren):
            return f"(\n{_indented(self.lines(node.this))}\n)"
        if isinstance(node, exp.Cast | exp.Mul | exp.Div):
            for key in ("this", "expression"):
                if child := node.args.get(key):
                    node.set(key, exp.Var(this=self.lines(child)))
            return self.flat(node)
        return text

    def _case(self, node: exp.Case) -> str:
        arms = [f"WHEN {self.flat(arm.this)} THEN {self.lines(arm.args['true'])}" for arm in node.args["ifs"]]
        if default := node.args.get("default"):
            arms.append(f"ELSE {self.lines(default)}")
        opening = f"CASE {self.flat(node.this)}" if node.this else "CASE"
        return "\n".join([opening, *(_indented(arm) for arm in arms), "END"])

    def _chain(self, node: Node) -> str:
        parts = []
        while isinstance(node, _CHAINS):
            last = exp.Var(this=self.lines(node.expression))
            parts.append(self.flat(type(node)(this=exp.Var(this=""), expression=last)).lstrip())
            node = node.this
        return "\n".join([self.lines(node), *reversed(parts)])


def _indented(text: str) -> str:
    # Not textwrap.indent, which also takes some characters inside literals for line ends.
    return "  " + text.replace("\n", "\n  ")


def _generator(dialect: Dialect, pretty: bool) -> sqlglot.Generator:
    return sqlglot.Dialect.get_or_raise(dialect.name).generator(
        pretty=pretty, unsupported_level=sqlglot.ErrorLevel.RAISE, max_text_width=_WIDTH
    )


def _require_few_arms(query: Node, dialect: Dialect) -> None:
    if most := dialect.limits.case_arms:
        arms = max((len(node.args["ifs"]) for node in query.find_all(exp.Case)), default=0)
        if arms > most:
            raise SettingsError(
                f"This model needs a CASE of {arms:,} arms, and {dialect.title} allows {most:,}. "
                "Use a smaller model."
            )

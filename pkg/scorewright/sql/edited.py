"""SQL that someone has edited. It is parsed to learn what it reads, and then run as it was written."""

import math
import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import sqlglot
from sqlglot import exp
from sqlglot.optimizer.scope import traverse_scope

from scorewright.errors import SettingsError
from scorewright.sql.dialects import Dialect
from scorewright.sql.nodes import Node
from scorewright.sql.stages import NO_LIMIT

_WRITES = (exp.DML, exp.DDL, exp.Into, exp.Command, exp.Lock)
_CHOOSES = (exp.Predicate, exp.Case, exp.Where)


class EditedSQL:
    """One SELECT that reads one table."""

    def __init__(self, text: str, dialect: Dialect, inputs: Collection[str]) -> None:
        self._text, self._tree = _single_select(text, dialect)
        self._tables = _source_tables(self._tree)
        fold = str.lower if dialect.name_case == "ignored" else str
        known = {fold(name) for name in inputs}
        defined = {fold(node.alias) for node in self._tree.find_all(exp.Alias)}
        sources = {table.alias_or_name for table in self._tables}
        others: dict[str, list[exp.Column]] = {}
        for column in self._tree.find_all(exp.Column):
            name = fold(column.name)
            is_collation = isinstance(column.parent, exp.Collate) and column.arg_key == "expression"
            is_read = column.table in sources or name not in defined
            if is_read and name not in known and not column.is_star and not is_collation:
                others.setdefault(name, []).append(column)
        # The table's columns that are not inputs, and those of them that decide something.
        self.others = [uses[0].name for uses in others.values()]
        self._deciding = [u[0].name for u in others.values() if any(c.find_ancestor(*_CHOOSES) for c in u)]

    @property
    def reason_columns(self) -> int:
        """The highest n for which the SQL makes a column reason_n."""
        names = self._tree.named_selects
        names = [alias.alias for alias in self._tree.find_all(exp.Alias)] if "*" in names else names
        found = (re.fullmatch(r"reason_(\d+)", name.lower()) for name in names)
        return max((int(match[1]) for match in found if match), default=0)

    def literals(self) -> Counter[Any]:
        """Count each number and text in the SQL."""
        found = Counter[Any]()
        for literal in self._tree.find_all(exp.Literal):
            if literal.is_string:
                found[literal.this] += 1
            try:
                number = float(literal.this)
            except ValueError:
                continue
            if math.isfinite(number):
                found[-number if isinstance(literal.parent, exp.Neg) else number] += 1
        return found

    def problems(self) -> list[str]:
        """Say what is wrong in ways that no set of probe rows is sure to show."""
        found = [
            f"The SQL depends on the column {name!r}, which the model does not read."
            for name in self._deciding
        ]
        for node in self._tree.find_all(exp.Limit, exp.Fetch, exp.TableSample):
            count = node.args.get("expression")
            if not isinstance(node, exp.Limit) or (count and count.sql() not in ("-1", "ALL", str(NO_LIMIT))):
                found.append(f"The SQL drops rows with {node.sql().strip()}.")
        return found

    def reading(self, table: str) -> str:
        """Give the text with only the name of its table changed."""
        text = self._text
        for node in sorted(self._tables, key=lambda node: -node.this.meta["start"]):
            start, last, end = node.parts[0].meta["start"], node.this.meta["start"], node.this.meta["end"] + 1
            text = text[:start] + (table if node.alias else f"{table} AS {text[last:end]}") + text[end:]
        return text


def _single_select(text: str, dialect: Dialect) -> tuple[str, exp.Query]:
    if not isinstance(text, str):
        raise SettingsError(f"sql must be the text of a SELECT; got {text!r}. Read the file first.")
    text, reader = text.removeprefix("\ufeff"), sqlglot.Dialect.get_or_raise(dialect.name)
    try:
        tokens = reader.tokenize(text)
        trees = [t for t in reader.parser().parse(tokens, text) if t and not isinstance(t, exp.Semicolon)]
    except (sqlglot.errors.SqlglotError, RecursionError) as error:
        detail = str(error).splitlines()[0]
        raise SettingsError(
            f"The SQL cannot be read as {dialect.title}: {detail} Is it in that dialect?"
        ) from None
    if len(trees) != 1 or not isinstance(trees[0], exp.Query) or trees[0].find(*_WRITES):
        raise SettingsError("The SQL must be a single SELECT that changes nothing. Remove everything else.")
    last = next(token for token in reversed(tokens) if token.token_type != sqlglot.TokenType.SEMICOLON)
    return text[: last.end + 1], trees[0]


def _source_tables(tree: Node) -> list[exp.Table]:
    sources = (source for scope in traverse_scope(tree) for source in scope.sources.values())
    tables = list({id(source): source for source in sources if isinstance(source, exp.Table)}.values())
    names = sorted({".".join(part.sql() for part in table.parts) for table in tables})
    if len(names) != 1 or not isinstance(tables[0].this, exp.Identifier):
        raise SettingsError(
            f"The SQL must read one table, by its name; it reads {', '.join(names) or 'none'}. "
            "Verify the scoring SELECT without what is joined to it."
        )
    return tables

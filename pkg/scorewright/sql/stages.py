"""A query as a chain of stages, each computing named columns from those before it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from sqlglot import exp

from scorewright.errors import SettingsError
from scorewright.sql.dialects import Dialect
from scorewright.sql.names import Aliases
from scorewright.sql.nodes import Node, named, numeral, select, with_query

NO_LIMIT = 2**63 - 1
# PostgreSQL may cache a lateral query by a tuple of every reference in it, and a tuple has 1,664 places.
_LATERAL_REFERENCES = 1_500


@dataclass
class Stage:
    """Columns that are computed together. `note` explains them to a reviewer, and holds no user's text."""

    name: str
    note: str
    aliases: Aliases
    columns: dict[str, Node] = field(default_factory=dict)

    def add(self, prefix: str, hint: str, value: Node) -> Node:
        """Compute a column, and give a reference to it for later stages."""
        alias = self.aliases.new(prefix, hint)
        self.columns[alias] = value
        return exp.column(alias)


class Stages:
    """The stages of one query. Only the first reads the table, which it knows as `source`."""

    def __init__(self, dialect: Dialect, aliases: Aliases) -> None:
        self._dialect, self._aliases = dialect, aliases
        self.source = aliases.new("src")
        self._stages: list[Stage] = []

    def new(self, name: str, note: str) -> Stage:
        """Append a stage. One that stays empty is left out."""
        self._stages.append(Stage(self._aliases.new(name), note, self._aliases))
        return self._stages[-1]

    def assemble(
        self,
        table: Node,
        where: Node | None,
        kept: Sequence[tuple[Node, exp.Identifier]],
        outputs: list[Node],
        lateral: bool,
    ) -> exp.Select:
        """Give the SELECT of the `kept` values of the table, each under its name, and then the outputs."""
        table.set("alias", exp.TableAlias(this=exp.Identifier(this=self.source)))
        stages = [stage for stage in self._stages if stage.columns]
        passed = [
            value if isinstance(value, exp.Column) and value.this == name else named(value, name)
            for value, name in kept
        ]
        if lateral and all(map(_fits_a_lateral_join, stages)):
            query = self._joined(stages, table, [*passed, *outputs])
            return query.where(where, copy=False)
        ctes: list[exp.CTE] = []
        before: list[str] = []
        for stage, carried in zip(stages, _carried(stages, outputs), strict=True):
            if ctes and carried == before:
                passed = [exp.Column(this=exp.Star(), table=exp.Identifier(this=table.name))]
            else:
                passed += map(exp.column, carried)
            before = [*carried, *stage.columns]
            query = self._computed(stage, passed, table, len(kept) + len(before))
            ctes.append(with_query(stage.name, query if ctes else query.where(where, copy=False)))
            table, passed = exp.table_(stage.name), [exp.Column(this=name.copy()) for _, name in kept]
        query = select([*passed, *outputs], table)
        query.set("with_", exp.With(expressions=ctes))
        return query

    def _joined(self, stages: list[Stage], table: Node, outputs: list[Node]) -> exp.Select:
        """Join each stage laterally, so that a filter on a kept column still reaches the table's index."""
        query = select(outputs, table)
        for stage in stages:
            inner = exp.Subquery(this=self._computed(stage, [], None, len(stage.columns)))
            alias = exp.TableAlias(this=exp.Identifier(this=stage.name))
            query.append("joins", exp.Join(this=exp.Lateral(this=inner, alias=alias), kind="CROSS"))
        home = {alias: stage.name for stage in stages for alias in stage.columns}
        for column in query.find_all(exp.Column):
            if not column.table:
                column.set("table", exp.Identifier(this=home[column.name]))
        return query

    def _computed(self, stage: Stage, passed: list[Node], source: Node | None, width: int) -> exp.Select:
        dialect = self._dialect
        if dialect.limits.columns and width > dialect.limits.columns:
            raise SettingsError(
                f"This model needs {width:,} columns at once, and {dialect.title} allows "
                f"{dialect.limits.columns:,}. Use a smaller model, or another engine."
            )
        query = select([*passed, *(named(value, alias) for alias, value in stage.columns.items())], source)
        query.add_comments([stage.note])
        if dialect.barrier in ("limit", "limit_offset"):
            query.set("limit", exp.Limit(expression=numeral(NO_LIMIT if dialect.barrier == "limit" else -1)))
        if dialect.barrier in ("offset", "limit_offset"):
            query.set("offset", exp.Offset(expression=numeral(0)))
        if dialect.barrier == "hint":
            query.set("hint", exp.Hint(expressions=[exp.Var(this="NO_MERGE")]))
        return query


def _fits_a_lateral_join(stage: Stage) -> bool:
    references = (column for value in stage.columns.values() for column in value.find_all(exp.Column))
    return next(islice(references, _LATERAL_REFERENCES, None), None) is None


def _carried(stages: list[Stage], outputs: list[Node]) -> list[list[str]]:
    """List, for each stage, the earlier columns that something after it reads."""
    order = {alias: i for i, alias in enumerate(alias for stage in stages for alias in stage.columns)}
    carried, needed, readers = [], set[str](), outputs
    for stage in reversed(stages):
        needed |= {column.name for reader in readers for column in reader.find_all(exp.Column)}
        needed -= stage.columns.keys()
        carried.append(sorted(needed, key=order.__getitem__))
        readers = list(stage.columns.values())
    return carried[::-1]

"""Rows written out in a query, for scripts and lookup tables that must carry their own data."""

from typing import Any

import pyarrow as pa
from sqlglot import exp

from scorewright.sql.nodes import Node, call, named, numeral, select, union_all
from scorewright.sql.spelling import Spelling

# SQLite takes at most 500 SELECTs in one UNION.
_RUN = 100


def literal_rows(spell: Spelling, rows: pa.Table) -> exp.Query:
    """Give a query of doubles, integers and texts. There must be a row, and the column names are our own."""
    dialect, names = spell.dialect, rows.column_names
    columns = [
        [_literal(spell, value, column.type) for value in column.to_pylist()] for column in rows.columns
    ]
    table = [list(row) for row in zip(*columns, strict=True)]
    match dialect.rows:
        case "values":
            alias = exp.TableAlias(
                this=exp.to_identifier("listed"), columns=list(map(exp.to_identifier, names))
            )
            values = exp.Values(expressions=[exp.Tuple(expressions=row) for row in table], alias=alias)
            return select([exp.Star()], values)
        case "function":
            types = {pa.string(): dialect.text, pa.float64(): dialect.double, pa.int64(): dialect.integer}
            structure = ", ".join(f"{field.name} Nullable({types[field.type]})" for field in rows.schema)
            listed = call("values", spell.string(structure), *(exp.Tuple(expressions=row) for row in table))
            return select([exp.Star()], exp.Table(this=listed))
        case "structs":
            first = exp.Struct(expressions=list(map(named, table[0], names)))
            tupled = exp.Tuple if names[1:] else exp.Struct  # one value in brackets is no struct
            array = exp.Array(expressions=[first, *(tupled(expressions=row) for row in table[1:])])
            return select([exp.Star()], exp.Unnest(expressions=[array]))
        case "union":
            return _united(spell, table, names)


def _united(spell: Spelling, table: list[list[Node]], names: list[str]) -> exp.Query:
    one_row = spell.dialect.one_row_table
    queries: list[exp.Query] = [
        select(row if number % _RUN else map(named, row, names), exp.table_(one_row) if one_row else None)
        for number, row in enumerate(table)
    ]
    while len(queries) > _RUN:
        runs = (union_all(queries[start : start + _RUN]) for start in range(0, len(queries), _RUN))
        queries = [select([exp.Star()], run.subquery("listed", copy=False)) for run in runs]
    return union_all(queries)


def _literal(spell: Spelling, value: Any, kind: pa.DataType) -> Node:
    if kind == pa.string():
        return spell.null_text() if value is None else spell.string(value)
    if kind == pa.float64():
        return spell.cast(exp.Null(), spell.dialect.double) if value is None else spell.double(value)
    return spell.cast(exp.Null(), spell.dialect.integer) if value is None else numeral(value)

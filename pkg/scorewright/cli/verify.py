"""`scorewright verify`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from scorewright.cli import options
from scorewright.cli.source import DataSource, reads_data
from scorewright.errors import SettingsError


@reads_data
def verify(
    model_path: options.ModelPath,
    data: DataSource | None = None,
    engine: Annotated[
        str, typer.Option(metavar="NAME|URL", help="duckdb, sqlite, spark, clickhouse, or a database's URL.")
    ] = "duckdb",
    sql: Annotated[
        Path | None, typer.Option(metavar="FILE.sql", help="Check this SQL instead of the model's own.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A table of --engine to compare too, or the one in DATA."),
    ] = None,
    max_rows: Annotated[
        int | None, typer.Option(metavar="N", help="Compare only this many random rows of the table.")
    ] = None,
    probes: Annotated[bool, typer.Option(help="Compare rows made from the model's cuts and levels.")] = True,
    reasons: Annotated[
        int | None, typer.Option(metavar="N", help="How many reasons to rank: 4, or as many as the SQL has.")
    ] = None,
    column: options.Columns = None,
) -> None:
    """Run the SQL in a database and compare it with the model. Exits 1 on a mismatch."""
    import scorewright as sw

    model = sw.load(model_path)
    with options.naming(sql, SettingsError):
        text = options.read_text(sql) if sql else None
    columns = options.column_map(column)
    with data.open() if data else nullcontext() as file:
        rows = (X for X, _ in file.batches(model)) if file else None
        result = sw.verify(
            model,
            rows,
            engine,
            sql=text,
            table=table,
            columns=columns,
            reasons=reasons,
            max_rows=max_rows,
            probes=probes,
        )
    print(result)
    if not result.ok:
        raise typer.Exit(1)

"""`scorewright sql`."""

from typing import Annotated

import typer

from scorewright.cli import options


def sql(
    model_path: options.ModelPath,
    dialect: Annotated[
        str, typer.Option(metavar="NAME", help="The database: duckdb, sqlite, postgres and so on.")
    ] = "duckdb",
    table: Annotated[
        str, typer.Option(metavar="NAME", help="The table or view to score, with its schema if need be.")
    ] = "applications",
    keep: options.Keep = None,
    reasons: options.ReasonCount = 4,
    column: options.Columns = None,
) -> None:
    """Print one SELECT that gives score, pd, reasons and flags."""
    from scorewright.model import load

    model = load(model_path)
    kept, columns = options.split_names(keep), options.column_map(column)
    print(model.to_sql(dialect, table, keep=kept, reasons=reasons, columns=columns), end="")

"""`scorewright sql`."""

from typing import Annotated

import typer

from scorewright.cli import options
from scorewright.cli.terminal import say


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
    self_check: Annotated[
        bool,
        typer.Option(
            "--self-check", help="Print a script that scores its own probe rows and returns mismatches."
        ),
    ] = False,
) -> None:
    """Print one SELECT that gives score, pd, reasons and flags.

    Executed in the tests: duckdb, sqlite, postgres, mysql (on MariaDB), spark and clickhouse.

    Only generated: bigquery, snowflake, databricks, redshift, trino, tsql and oracle.
    """
    from scorewright.model import load
    from scorewright.sql import check_script
    from scorewright.sql.dialects import get_dialect

    model, found = load(model_path), get_dialect(dialect)
    if self_check:
        print(check_script(model, dialect, reasons=reasons), end="")
        return
    kept, columns = options.split_names(keep), options.column_map(column)
    print(model.to_sql(dialect, table, keep=kept, reasons=reasons, columns=columns), end="")
    if not found.executed_on:
        say(f"{found.status} Prove it on your database with the script that --self-check prints.")

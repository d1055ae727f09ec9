"""`scorewright deploy`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scorewright.cli import options
from scorewright.cli.terminal import say


def deploy(
    model_path: options.ModelPath,
    template: Annotated[
        str, typer.Option(metavar="KIND", help="view, table, incremental, reasons or dbt.")
    ] = "view",
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="What to create: scores, or reason_codes, by default."),
    ] = None,
    table: Annotated[
        str, typer.Option(metavar="NAME", help="The table or view to score, with its schema if need be.")
    ] = "applications",
    dialect: Annotated[
        str | None, typer.Option(metavar="NAME", help="The database to write for: the engine's, or duckdb.")
    ] = None,
    engine: Annotated[str | None, typer.Option(metavar="URL", help="The database to execute on.")] = None,
    key: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="The columns that identify a row.")
    ] = None,
    keep: options.Keep = None,
    reasons: options.ReasonCount = 4,
    column: options.Columns = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace what has that name already.")] = False,
    execute: Annotated[bool, typer.Option("--execute", help="Run the SQL instead of printing it.")] = False,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The dbt project to write the files into.")
    ] = None,
) -> None:
    """Print, or execute, the SQL that puts a model into a database."""
    import scorewright as sw

    model = sw.load(model_path)
    kind: Any = template
    text = sw.deploy(
        model,
        kind,
        name=name,
        table=table,
        dialect=dialect,
        engine=engine,
        key=options.split_names(key),
        keep=options.split_names(keep),
        reasons=reasons,
        columns=options.column_map(column),
        replace=replace,
        execute=execute,
        folder=folder,
    )
    if execute:
        say(f"Deployed the {template} template for the model {model.fingerprint}.")
    elif folder:
        say(f"Wrote the dbt model, its macro and its tests into {folder}. Run: dbt build")
    else:
        print(text, end="")

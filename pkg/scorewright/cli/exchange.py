"""`scorewright import` and `scorewright export`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from scorewright.cli import options
from scorewright.cli.terminal import say


def import_(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A .pmml or .xml scorecard, or a .csv or .xlsx points table."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL.json", help="Where to save it.")],
    base_score: Annotated[float | None, typer.Option(metavar="N", help="The score at the base odds.")] = None,
    base_odds: Annotated[float | None, typer.Option(metavar="N", help="Goods per bad at that score.")] = None,
    pdo: Annotated[float | None, typer.Option(metavar="N", help="The points that double the odds.")] = None,
    closed: Annotated[
        str | None,
        typer.Option(metavar="SIDE", help="A table's intervals: right is lower < x <= upper; or left."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet to read.")] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Make a model from a PMML scorecard or a points table."""
    from scorewright.exchange import import_model

    options.check_output(output, file)
    model = import_model(
        file,
        base_score=base_score,
        base_odds=base_odds,
        pdo=pdo,
        closed=cast(Any, closed),
        sheet=sheet,
        encoding=encoding,
        decimal=cast(Any, decimal),
    )
    model.save(output)
    say(f"Wrote {output}. Check it with: scorewright show {output}")
    if model.output == "score" and not model.scale:
        say("It has no scale, so it gives no pd. For one, give --base-score, --base-odds and --pdo.")


def export(
    model_path: options.ModelPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write: .pmml, .xlsx or .csv.")
    ],
) -> None:
    """Write a model as a PMML scorecard or a points table."""
    from scorewright.exchange import export_model
    from scorewright.model import load

    model = load(model_path)
    options.check_output(output, model_path)
    export_model(model, output)
    say(f"Wrote {output}")

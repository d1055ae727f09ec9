"""`scorewright crosscheck`."""

from pathlib import Path
from typing import Annotated

import typer

from scorewright.cli import options, training
from scorewright.cli.source import DataSource, reads_data
from scorewright.cli.terminal import say


@reads_data
def crosscheck(
    model_path: options.ModelPath,
    data: DataSource,
    target: training.Target,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="RESULT.json", help="Save the result, for the model document."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the shapes over gam's, as .png, .svg or .pdf.")
    ] = None,
    prior: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a Bayesian update, the prior that it was given.")
    ] = None,
    challenger: Annotated[
        Path | None, typer.Option(metavar="MODEL.json", help="The other side of DeLong's test.")
    ] = None,
    checks: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Only some of: bins, glm, gam, factors, auc, posterior."),
    ] = None,
    bad: training.Bad = None,
    weight: training.Weight = None,
    weight_kind: training.WeightKind = None,
) -> None:
    """Refit a model in R on its training data, and compare. Exits 1 if they disagree."""
    import scorewright as sw

    inputs = (model_path, data.path, prior, challenger)
    if output:
        options.check_output(output, *inputs)
    if plot:
        options.check_plot(plot, output, *inputs)
    model, other = sw.load(model_path), sw.load(challenger) if challenger else None
    # PMEC also analysed the attributes that its model went on to drop.
    analysed = model.provenance.details.get("attributes", {}).get("attribute", ())
    with data.open() as file:
        roles = [target] if weight is None else [target, weight]
        others = [*roles, *(spec.name for spec in (other.inputs if other else ()))]
        others += [name for name in analysed if name in file.names]
        wanted = file.find([*(spec.name for spec in model.inputs), *others])
        text = [spec.name for spec in other.inputs if spec.type == "text"] if other else []
        X = file.whole(set(file.names) - set(wanted), text, model=model, spellings=others)
        result = sw.crosscheck(
            model,
            X,
            *(X[name] for name in roles),
            bad=bad,
            weight_kind=weight_kind or "auto",
            prior=prior,
            challenger=other,
            checks=options.split_names(checks) or None,
        )
    print(result)
    if output:
        result.save(output)
        say(f"Wrote {output}")
    if plot and result.overlays:
        from scorewright.reporting.plots import save_figure

        save_figure(result.plot(), plot)
        say(f"Wrote {plot}")
    elif plot:
        say(f"Warning: {plot} was not written, as gam compared no shapes.")
    if not result.ok:
        raise typer.Exit(1)

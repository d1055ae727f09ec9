"""`scorewright update`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scorewright
from scorewright.cli import options, training
from scorewright.cli.source import DataSource, reads_data
from scorewright.cli.terminal import say

if TYPE_CHECKING:
    import pandas as pd

_BIN_WIDTH = 44


@reads_data
def update(
    prior: Annotated[
        Path,
        typer.Argument(
            metavar="PRIOR",
            help="A saved model, a PMML file, a points table, or an expert's CSV table.",
            show_default=False,
        ),
    ],
    data: DataSource,
    target: training.Target,
    output: training.Output,
    alpha: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="Multiplies the prior's variance. The default is cv.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="laplace (the default), nuts, metropolis, augmentation or simulation."
        ),
    ] = None,
    structure: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a tree: fixed (the default) or relaxed.")
    ] = None,
    prior_rows: Annotated[
        float | None, typer.Option(metavar="N", help="The number of rows that the prior is worth.")
    ] = None,
    prior_sd: Annotated[
        float | None, typer.Option(metavar="SD", help="Or the standard deviation of its coefficients.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the priors and posteriors, as .png, .svg or .pdf."),
    ] = None,
    bad: training.Bad = None,
    weight: training.Weight = None,
    weight_kind: training.WeightKind = None,
    exclude: training.Exclude = None,
    config: training.Config = None,
    reason_table: training.ReasonTable = None,
) -> None:
    """Adapt an existing model to new applications, save it, and print what changed."""
    options.check_output(output, prior)
    if plot:
        options.check_plot(plot, output, prior, data.path, config)
    job = training.Training(data, target, output, weight, exclude, config, reason_table)
    fitted = job.run(
        scorewright.BayesianUpdate,
        scorewright.load(prior) if prior.suffix.lower() == ".json" else None,
        prior_model=prior,
        alpha=_alpha(alpha),
        method=method,
        weight_kind=weight_kind,
        structure=structure,
        prior_rows=prior_rows,
        prior_sd=prior_sd,
        bad=bad,
    )
    if plot:
        from scorewright.reporting.plots import save_figure

        save_figure(fitted.plot_changes(), plot)
        say(f"Wrote {plot}")
    print(f"Update of {fitted.prior_.fingerprint[:12]}, with alpha {fitted.alpha_:g}")
    print(_as_text(fitted.changes_))


def _alpha(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text  # "cv", or a mistake that the estimator will name


def _as_text(changes: "pd.DataFrame") -> str:
    from scorewright.model.display import printable

    def line(label: str, *cells: str) -> str:
        return f"  {label:<{width}}" + "".join(
            f"{cell:>{size}}" for cell, size in zip(cells, (8, 11, 11, 25), strict=True)
        )

    width = min(max(len(printable(label)) for label in changes["bin"]), _BIN_WIDTH)
    lines = [line("Bin", "Rows", "Before", "After", "95% credible interval")]
    for name, part in changes.groupby("feature", sort=False):
        lines.append(printable(str(name)))
        for row in part.itertuples():
            label = printable(row.bin)
            if len(label) > width:
                lines.append(f"  {label}")
            numbers = (
                f"{row.rows:,}",
                f"{row.before:.4g}",
                f"{row.after:.4g}",
                f"{row.lower:.4g} to {row.upper:.4g}",
            )
            lines.append(line(label * (len(label) <= width), *numbers) + "  conflict" * row.conflict)
    return "\n".join(lines)

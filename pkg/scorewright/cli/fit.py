"""`scorewright fit`."""

from typing import Annotated

import typer

import scorewright
from scorewright.cli import training
from scorewright.cli.source import DataSource, reads_data
from scorewright.errors import SettingsError

# Each kind of model, and the public name of its estimator.
_KINDS = {"scorecard": "Scorecard", "pmec": "PMEC", "xnn": "XNN", "hybrid": "Hybrid"}


@reads_data
def fit(
    data: DataSource,
    target: training.Target,
    output: training.Output,
    model: Annotated[str, typer.Option(metavar="KIND", help=f"One of: {', '.join(_KINDS)}.")] = "scorecard",
    bad: training.Bad = None,
    weight: training.Weight = None,
    weight_kind: training.WeightKind = None,
    exclude: training.Exclude = None,
    config: training.Config = None,
    reason_table: training.ReasonTable = None,
) -> None:
    """Fit a model to past applications, and save it."""
    if model not in _KINDS:
        raise SettingsError(f"--model must be one of {', '.join(_KINDS)}; got {model!r}.")
    job = training.Training(data, target, output, weight, exclude, config, reason_table)
    job.run(getattr(scorewright, _KINDS[model]), bad=bad, weight_kind=weight_kind)

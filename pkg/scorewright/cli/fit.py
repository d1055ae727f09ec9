"""`scorewright fit`."""

from typing import Annotated

import typer

import scorewright
from scorewright.cli import options, training
from scorewright.errors import SettingsError

# Each kind of model, and the public name of its estimator.
_KINDS = {"scorecard": "Scorecard", "pmec": "PMEC"}


def fit(
    data: options.DataPath,
    target: training.Target,
    output: training.Output,
    model: Annotated[str, typer.Option(metavar="KIND", help=f"One of: {', '.join(_KINDS)}.")] = "scorecard",
    bad: training.Bad = None,
    weight: training.Weight = None,
    exclude: training.Exclude = None,
    config: training.Config = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Fit a model to past applications, and save it."""
    if model not in _KINDS:
        raise SettingsError(f"--model must be one of {', '.join(_KINDS)}; got {model!r}.")
    job = training.Training(data, target, output, weight, exclude, config, encoding, decimal)
    job.run(getattr(scorewright, _KINDS[model]), bad=bad)

"""Fitting an estimator to a data file, for the commands that make a model."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from scorewright.cli import config, options
from scorewright.cli.terminal import say
from scorewright.errors import DataError, SettingsError

Target = Annotated[str, typer.Option(metavar="COL", help="The outcome: 1 for bad and 0 for good.")]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="MODEL.json", help="Where to save the model.")
]
Bad = Annotated[str | None, typer.Option(metavar="VALUE", help="The target's value for bad, if not 1.")]
Weight = Annotated[str | None, typer.Option(metavar="COL", help="A column of sample weights.")]
Exclude = Annotated[list[str] | None, typer.Option(metavar="A,B", help="Columns that are not features.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE.toml", help="Settings, for all features and for each."),
]


@dataclass(frozen=True)
class Training:
    """The command-line arguments that say what to fit on, and where the model goes."""

    data: Path
    target: str
    output: Path
    weight: str | None
    exclude: list[str] | None
    config: Path | None
    encoding: str | None
    decimal: str | None

    def run(self, kind: type, **flags: Any) -> Any:
        """Fit an estimator, save its model, and give the estimator. Set `flags` override the file."""
        options.check_output(self.output, self.data, self.config)
        accepted = list(inspect.signature(kind).parameters)
        with options.naming(self.config, SettingsError):
            settings = config.read_config(self.config, accepted)
        with options.naming(self.data, DataError):
            X, y, weights = self._read(config.categorical_features(settings))
            arguments = settings | {name: value for name, value in flags.items() if value is not None}
            with options.naming(self.config, SettingsError):
                estimator = kind(**arguments).fit(X, y, sample_weight=weights)
        model = estimator.model_
        model.save(self.output)
        say(
            f"Wrote {self.output}: {len(model.inputs)} of {X.shape[1]} features, from {len(X):,} rows. "
            f"See it with: scorewright show {self.output}"
        )
        return estimator

    def _read(self, categorical: list[str]) -> tuple[Any, Any, Any]:
        from scorewright.data.reading import DataFile

        file = DataFile(self.data, self.encoding, self.decimal)
        roles = file.find([self.target] if self.weight is None else [self.target, self.weight])
        if len(set(roles)) < len(roles):
            raise SettingsError(f"The column {roles[0]!r} cannot be both the target and the weight.")
        excluded = file.find(options.split_names(self.exclude, file.names))
        data = file.whole(set(excluded) - set(roles), categorical)
        if data.empty:
            raise DataError("The file has a header and no rows. A fit needs both good and bad rows.")
        if data.shape[1] == len(roles):
            raise DataError("There are no features: every column is the target, the weight or excluded.")
        return data.drop(columns=roles), data[roles[0]], data[roles[1]] if roles[1:] else None

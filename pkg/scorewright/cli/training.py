"""Fitting an estimator to data, for the commands that make a model."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scorewright.cli import config, options
from scorewright.cli.source import DataSource
from scorewright.cli.terminal import say
from scorewright.errors import DataError, SettingsError

if TYPE_CHECKING:
    from scorewright.data.reading import DataFile
    from scorewright.model import Model

Target = Annotated[str, typer.Option(metavar="COL", help="The outcome: 1 for bad and 0 for good.")]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="MODEL.json", help="Where to save the model.")
]
Bad = Annotated[str | None, typer.Option(metavar="VALUE", help="The target's value for bad, if not 1.")]
Weight = Annotated[str | None, typer.Option(metavar="COL", help="A column of sample weights.")]
WeightKind = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="What a weight means: frequency (repeated rows) or sampling."),
]
Exclude = Annotated[list[str] | None, typer.Option(metavar="A,B", help="Columns that are not features.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE.toml", help="Settings, for all features and for each."),
]
ReasonTable = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of each feature's reason code and its wording.")
]


@dataclass(frozen=True)
class Training:
    """The command-line arguments that say what to fit on, and where the model goes."""

    data: DataSource
    target: str
    output: Path
    weight: str | None
    exclude: list[str] | None
    config: Path | None
    reason_table: Path | None

    def run(self, kind: type, prior: "Model | None" = None, **flags: Any) -> Any:
        """Fit an estimator, save its model, and give the estimator.

        Set `flags` override the file. The inputs of a `prior` are read with its names and types.
        """
        options.check_output(self.output, self.data.path, self.config, self.reason_table)
        accepted = list(inspect.signature(kind).parameters)
        with options.naming(self.config, SettingsError):
            settings = config.read_config(self.config, accepted)
        with self.data.open() as file:
            X, y, weights = self._read(file, settings, prior)
            arguments = settings | {name: value for name, value in flags.items() if value is not None}
            arguments |= self._reasons(settings.get("reasons", {}), list(X))
            with options.naming(self.config or self.reason_table, SettingsError):
                estimator = kind(**arguments).fit(X, y, sample_weight=weights)
        model = estimator.model_
        model.save(self.output)
        say(
            f"Wrote {self.output}: {len(model.inputs)} of {X.shape[1]} features, from {len(X):,} rows. "
            f"See it with: scorewright show {self.output}"
        )
        return estimator

    def _read(
        self, file: "DataFile", settings: dict[str, Any], prior: "Model | None"
    ) -> tuple[Any, Any, Any]:
        roles = [self.target] if self.weight is None else [self.target, self.weight]
        own = file.find(roles)
        if len(set(own)) < len(own):
            raise SettingsError(f"The column {own[0]!r} cannot be both the target and the weight.")
        excluded = set(file.find(options.split_names(self.exclude, file.names))) - set(own)
        spellings = [*config.named_features(settings), *roles]
        data = file.whole(excluded, config.categorical_features(settings), model=prior, spellings=spellings)
        if data.empty:
            raise DataError("The file has a header and no rows. A fit needs both good and bad rows.")
        if data.shape[1] == len(roles):
            raise DataError("There are no features: every column is the target, the weight or excluded.")
        return data.drop(columns=roles), data[roles[0]], data[roles[1]] if roles[1:] else None

    def _reasons(self, given: Any, features: list[str]) -> dict[str, Any]:
        from scorewright.data.reason_table import read_reason_table

        if self.reason_table is None or not isinstance(given, dict):
            return {}
        with options.naming(self.reason_table, DataError):
            table = read_reason_table(self.reason_table, features, encoding=self.data.encoding)
        for key in table.keys() & given.keys():
            raise SettingsError(
                f"{self.config} and {self.reason_table} both give the reasons' {key}. Keep one."
            )
        return {"reasons": given | table}

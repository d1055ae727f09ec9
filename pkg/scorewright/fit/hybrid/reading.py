"""The training data: its outcome, the features of each source, and its distinct rows as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scorewright._progress import track
from scorewright.assess.sample import read_numbers
from scorewright.data.target import Target, read_weights, require_aligned
from scorewright.errors import DataError, SettingsError
from scorewright.fit.checks import choice
from scorewright.fit.core.rows import mix
from scorewright.fit.hybrid.features import Feature, positions, read_feature
from scorewright.fit.hybrid.settings import OUTCOMES, Settings
from scorewright.fit.screening import leakage
from scorewright.fit.training import Training, as_table, read_training
from scorewright.model import Counts, Input, Source
from scorewright.model.columns import Column
from scorewright.model.frame import Frame
from scorewright.model.parts import Floats, Indices
from scorewright.model.sources import blanked

# A target of whole numbers is continuous only if it has more distinct values than this.
_MOST_CLASSES = 20
CONSTANT = "it is constant where its source is present, or its levels tell no rows apart"


@dataclass(frozen=True)
class Outcome:
    """The rows of a fit. `y` is 1 for bad, or a continuous outcome, in the rows that have weight."""

    training: Training
    y: Floats
    continuous: bool

    @property
    def rising(self) -> int:
        """1 if the network's output rises with `y`, and -1 if it is the log-odds of good."""
        return 1 if self.continuous else -1

    @cached_property
    def kept(self) -> np.ndarray:
        """Which rows of the frame have weight."""
        return self.training.weights.values > 0

    @property
    def amounts(self) -> Floats:
        """`y` in every row of the frame, with 0 in those that have no weight."""
        amounts = np.zeros(len(self.kept))
        amounts[self.kept] = self.y
        return amounts

    def counts(self, cells: Indices, size: int, rows: Any = slice(None)) -> Counts | None:
        """Count some rows, which lie in `cells`. A continuous outcome has no bads to count."""
        if self.continuous:
            return None
        weight = self.training.weight[rows]
        totals = (np.bincount(cells, w, size) for w in (None, weight, weight * self.y[rows]))
        return Counts(*(tuple(total.tolist()) for total in totals))


@dataclass(frozen=True)
class Sourced:
    """Sources as they were read: which rows have each, and its features. Absent values are missing."""

    sources: tuple[Source, ...]
    inputs: list[Input]
    columns: dict[str, Column]
    present: np.ndarray
    features: list[list[Feature]]
    set_aside: list[str]

    def positions(self) -> np.ndarray:
        """Give the positions by row, source and feature. Those of absent sources and unused slots are 0."""
        table = np.zeros((*self.present.shape, max(1, *map(len, self.features))), dtype=np.float32)
        for r, features in enumerate(self.features):
            rows = self.present[:, r]
            for f, feature in enumerate(features):
                table[rows, r, f] = positions(feature.axis, self.columns[feature.spec.name][rows])
        return table


def is_continuous(y: Any, given: Mapping[str, Any]) -> bool:
    """Tell which kind of outcome a fit has, from its `outcome` setting or else from the target."""
    kind = choice(given["outcome"], "outcome", OUTCOMES)
    if kind == "continuous" and given["bad"] is not None:
        raise SettingsError(f"A continuous outcome has no bad value; got bad={given['bad']!r}. Remove it.")
    if kind != "auto" or given["bad"] is not None or y is None:
        return kind == "continuous"
    labels = pd.Series(pd.unique(np.asarray(y, dtype=object).ravel())).dropna()
    values = pd.to_numeric(labels, errors="coerce").astype(np.float64).dropna()
    many = len(values) > _MOST_CLASSES or (len(values) > 2 and (values != np.floor(values)).any())
    return bool(many)


def read_outcome(X: Any, y: Any, sample_weight: Any, given: Mapping[str, Any], continuous: bool) -> Outcome:
    """Check the arguments of `fit`."""
    if not continuous or y is None:
        training = read_training(X, y, sample_weight, given["bad"], given["weight_kind"])
        return Outcome(training, training.bad.astype(np.float64), False)
    frame, name = Frame(as_table(X)), getattr(y, "name", None)
    require_aligned(X, {"target": y, "sample weight": sample_weight})
    values = read_numbers(np.squeeze(y, 1) if np.shape(y)[1:] == (1,) else y, "The target", len(frame))
    weights = read_weights(sample_weight, len(frame), given["weight_kind"])
    target = Target(np.zeros(len(frame), dtype=np.int8), np.array([0, 1]), 1, name and str(name))
    training, values = Training(frame, target, weights), values[weights.values > 0]
    if values.min() == values.max():
        raise DataError(f"The target is {values[0]:g} in every row. A fit needs an outcome that varies.")
    return Outcome(training, values, True)


def read_sources(outcome: Outcome, settings: Settings) -> Sourced:
    """Read the columns of each source, and describe them from the rows that have it."""
    training = outcome.training
    inputs: dict[str, Input] = {}
    columns: dict[str, Column] = {}
    present, features, set_aside = [], [], []
    for source in track(settings.sources, "Reading sources", len(settings.sources)):
        for name in source.inputs:
            inputs[name], columns[name] = training.column(name, settings.demands[name].as_category)
        if source.flag is not None:
            inputs[source.flag] = Input(source.flag, "boolean")
            columns[source.flag] = training.frame.column(inputs[source.flag])[outcome.kept]
        rows = source.present(columns)
        if not rows.any():
            why = "its columns are all empty" if source.flag is None else f"{source.flag!r} is never true"
            raise DataError(f"No training row has the source {source.name!r}: {why}. Leave the source out.")
        columns |= {name: blanked(columns[name], rows) for name in source.inputs}
        y, weights = outcome.y[rows], training.evidence[rows]
        found = {
            name: read_feature(
                inputs[name], columns[name][rows], y, weights, settings.demands[name], outcome.rising
            )
            for name in source.inputs
        }
        present.append(rows)
        features.append([feature for feature in found.values() if feature])
        set_aside += [name for name, feature in found.items() if not feature]
    if not any(features):
        raise DataError(f"No column can be a feature: {CONSTANT}. Give at least one that varies.")
    return Sourced(
        settings.sources, [*inputs.values()], columns, np.column_stack(present), features, set_aside
    )


def notices(data: Sourced, outcome: Outcome) -> Iterator[str]:
    """Yield the warnings that the data calls for."""
    training = outcome.training
    for name in data.set_aside:
        yield f"Column {name!r} is left out: {CONSTANT}."
    for source, rows, features in zip(data.sources, data.present.T, data.features, strict=True):
        if rows.all():
            yield (
                f"Every training row has the source {source.name!r}, "
                "so the score of a row without it rests on no data."
            )
        weight, bads = training.evidence[rows], (training.evidence * outcome.y)[rows]
        for feature in features if not outcome.continuous and 0 < bads.sum() < weight.sum() else ():
            column = data.columns[feature.spec.name]
            cells = feature.axis.cells(column[rows])
            tallies = (np.bincount(cells, w).astype(np.float64) for w in (weight, bads))
            if notice := leakage(feature.spec.name, column, next(tallies), next(tallies), training):
                yield notice


def distinct_rows(arrays: Sequence[np.ndarray], training: Training) -> tuple[Indices, Indices, Floats]:
    """Give one of each kind of row, the number of cases that it stands for, and the weight of one case.

    Their order depends only on their values. So a fit does not depend on the order of the rows, and
    whole weights give the same fit as repeated rows.
    """
    weight = training.weight
    counted = training.weights.kind == "frequency" and (weight == np.floor(weight)).all()
    cases, each = (weight, np.ones(len(weight))) if counted else (np.ones(len(weight)), weight)
    key = np.ones(len(weight), dtype=np.uint64)
    for array in (*arrays, each):
        for column in array.reshape(len(array), -1).T:
            mix(key, (column.astype(np.float64) + 0.0).view(np.uint64))
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    return first, np.bincount(which, cases).astype(np.int64), each[first]

"""The arguments of an estimator's `fit`, checked and read by scikit-learn's conventions."""

import hashlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import check_array, column_or_1d

from scorewright._limits import require_few_columns
from scorewright.data.infer import infer_column
from scorewright.data.target import (
    Target,
    UnknownBadLabelError,
    Weights,
    read_target,
    read_weights,
    require_aligned,
)
from scorewright.errors import DataError, ScorewrightWarning
from scorewright.fit.core.rows import blocks, mix
from scorewright.fit.core.threads import each
from scorewright.model import Input, Sample
from scorewright.model.columns import Column, Text
from scorewright.model.frame import Frame
from scorewright.model.parts import Floats, Indices


def has_names(X: Any) -> bool:
    """Tell whether the data has columns named by text."""
    if isinstance(X, pd.DataFrame):
        return any(isinstance(name, str) for name in X.columns)
    named = isinstance(X, Mapping) or hasattr(X, "__arrow_c_stream__") or hasattr(X, "collect_schema")
    return named and not isinstance(X, pd.Series) and not issparse(X)


def as_table(X: Any, names: Iterable[str] | None = None) -> Any:
    """Give data that has named columns as it is, and name the columns of other data: x0, x1, and so on."""
    if has_names(X):
        return X
    if not isinstance(X, pd.DataFrame):
        mixed = isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U"
        array = np.array(X, dtype=object) if mixed else X
        X = pd.DataFrame(check_array(array, dtype=None, ensure_all_finite=False, ensure_min_samples=0))
    wanted = [f"x{i}" for i in range(X.shape[1])] if names is None else list(names)
    if len(wanted) != X.shape[1]:
        raise DataError(
            f"X has {X.shape[1]} features, but Model is expecting {len(wanted)} features as input."
        )
    return X.set_axis(wanted, axis=1)


@dataclass(frozen=True)
class Training:
    """A table, its outcome and its weights. Arrays and columns leave out the rows that have no weight."""

    frame: Frame
    target: Target
    weights: Weights

    @cached_property
    def _kept(self) -> Any:
        kept = self.weights.values > 0
        return slice(None) if kept.all() else np.flatnonzero(kept)

    @cached_property
    def bad(self) -> np.ndarray:
        """Whether each row is bad."""
        return self.target.y[self._kept].astype(bool)

    @cached_property
    def weight(self) -> Floats:
        """The weights as they were given."""
        return self.weights.values[self._kept]

    @cached_property
    def evidence(self) -> Floats:
        """The weights, scaled so that they sum to the number of rows that they are worth."""
        if self.weights.kind == "frequency":
            return self.weight
        relative = self.weight / self.weight.max()
        return relative * (self.weights.effective_rows / np.sort(relative).sum())

    @cached_property
    def unweighted(self) -> bool:
        """Whether every row counts once."""
        return bool((self.evidence == 1).all())

    @cached_property
    def by_weight(self) -> Any:
        """An order of the rows in which sums of weights round alike, whatever order the rows came in."""
        return (
            slice(None)
            if (self.weight == np.floor(self.weight)).all() and self.weights.kind == "frequency"
            else self.weight.argsort()
        )

    def column(self, name: str, categorical: bool = False) -> tuple[Input, Column]:
        """Give a column's type and values."""
        spec, column = infer_column(self.frame, name, categorical)
        column = column[self._kept]
        return spec, column if isinstance(column, Text) else np.ascontiguousarray(column)

    def sample(self, columns: Iterable[Column]) -> Sample:
        """Describe the data. Its fingerprint covers these columns, and ignores the order of the rows."""
        key = np.ones(len(self.bad), dtype=np.uint64)
        given = (self.bad.astype(np.float64), self.weight, *columns)
        values = [_digests(column) if isinstance(column, Text) else column for column in given]

        def stir(rows: slice) -> None:
            for column in values:
                mix(key[rows], _bits(column[rows]))

        list(each(stir, blocks(len(key))))
        return Sample(
            fingerprint=hashlib.sha256(np.sort(key).astype("<u8").tobytes()).hexdigest(),
            rows=len(self.bad),
            weight=float(np.sort(self.weight).sum()),
            bads=float(np.sort(self.weight[self.bad]).sum()),
            effective_rows=self.weights.effective_rows,
            weight_kind=self.weights.kind,
            target=self.target.name,
            bad=str(self.target.bad),
        )


def read_training(X: Any, y: Any, sample_weight: Any, bad: Any, weight_kind: str) -> Training:
    """Check the arguments of `fit`."""
    frame = Frame(as_table(X))
    if y is None:
        raise DataError("The fit requires y to be passed, but the target y is None. Give 1 for each bad row.")
    if not frame.names:
        raise DataError("The data has no columns to use as features.")
    require_few_columns(len(frame.names))
    require_aligned(X, {"target": y, "sample weight": sample_weight})
    target = read_target(y, len(frame), bad) if has_names(X) else _bare_target(y, len(frame), bad)
    training = Training(frame, target, read_weights(sample_weight, len(frame), weight_kind))
    if training.bad.all() or not training.bad.any():
        raise DataError(
            "The rows with a weight above zero hold only one class. A fit needs both good and bad rows."
        )
    return training


def _bare_target(y: Any, size: int, bad: Any) -> Target:
    y = column_or_1d(y, warn=True)
    if y.dtype.kind == "f" and np.isfinite(y).all() and type_of_target(y) == "continuous":
        raise DataError("The target is continuous. Recode it as 1 for bad and 0 for good.")
    try:
        return read_target(y, size, bad)
    except UnknownBadLabelError:
        greater = np.unique(y).tolist()[-1]
        message = f"The target is not 0 and 1, so its greater label, {greater!r}, is taken as bad. Set bad=."
        warnings.warn(message, ScorewrightWarning, stacklevel=4)
        return read_target(y, size, greater)


def _bits(values: np.ndarray) -> Indices:
    if values.dtype.kind == "u":
        return values
    return np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)  # one NaN and one zero


def _digests(column: Text) -> Indices:
    digests = (hashlib.sha256(level.encode(errors="replace")).digest()[:8] for level in (*column.levels, ""))
    return np.frombuffer(b"".join(digests), dtype="<u8")[column.codes]

"""Comparing what an engine returned with what NumPy gives."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from scorewright.model import Model, Network
from scorewright.model.outputs import whole_points
from scorewright.sql.result import Verification

PD_TOLERANCE = 1e-12
# Engines add and multiply exactly as NumPy does. Their exp() may differ in the last digit, which a
# network's later layers enlarge.
_SUM_TOLERANCE = 1e-12
_NETWORK_TOLERANCE = 1e-9
_KEPT = 1_000
_COLUMNS = ["source", "row", "column", "expected", "actual", "inputs"]
_TIMES_RETURNED = "(times returned)"


def score_tolerance(model: Model) -> float:
    """Give how far a score may differ: as a share of its size, or in points where it is below 1."""
    if whole_points(model):
        return 0.0
    return _NETWORK_TOLERANCE if any(isinstance(term, Network) for term in model.terms) else _SUM_TOLERANCE


class Tally:
    """Counts and keeps the differences, batch by batch."""

    def __init__(self, model: Model, reasons: int) -> None:
        self._model, self._reasons = model, reasons
        self.problems: list[str] = []
        self.checked = Counter[str]()
        self._found: list[tuple[Any, ...]] = []
        self._mismatched, self._pd_difference = 0, 0.0

    def add(self, source: str, inputs: pd.DataFrame, result: pd.DataFrame, rows: np.ndarray) -> None:
        """Compare one batch. `rows` holds the position in `inputs` of each row of `result`, or -1."""
        expected = self._model.predict(inputs, self._reasons)
        self.checked[source] += len(inputs)
        if (rows < 0).any():
            self.problems.append("The SQL returns rows that match none of the table's.")
        times = np.bincount(rows[rows >= 0], minlength=len(inputs))
        returned = np.zeros(len(inputs), dtype=np.intp)
        returned[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        compared = {_TIMES_RETURNED: (np.ones_like(times), times, times != 1)}
        names = [str(name).lower() for name in result.columns]
        for name in expected.columns:
            if names.count(name) != 1:
                self.problems.append(
                    f"The SQL must give one column named {name}; it gives {names.count(name)}."
                )
            elif len(result):
                ours, theirs = expected[name], result.iloc[returned, names.index(name)]
                compared[name] = (ours.array, theirs.array, self._differs(name, ours, theirs, times > 0))
        wrong = np.flatnonzero(np.any([differs for _, _, differs in compared.values()], axis=0))
        self._mismatched += len(wrong)
        for row in wrong[: max(_KEPT - len(self._found), 0)]:
            if len(self._found) < _KEPT:
                values = {name: _plain(column.array[row], keep_nan=True) for name, column in inputs.items()}
                self._found += [
                    (source, inputs.index[row], name, _plain(ours[row]), _plain(theirs[row]), values)
                    for name, (ours, theirs, differs) in compared.items()
                    if differs[row]
                ]

    def result(self, engine: str, version: str) -> Verification:
        """Sum up."""
        return Verification(
            engine,
            version,
            self.checked.total() - self.checked["probe"],
            self.checked["probe"],
            self._mismatched,
            self._pd_difference,
            pd.DataFrame(self._found[:_KEPT], columns=_COLUMNS, dtype=object),
            tuple(dict.fromkeys(self.problems)),
        )

    def _differs(self, name: str, ours: pd.Series, theirs: pd.Series, present: np.ndarray) -> np.ndarray:
        if name not in ("pd", self._model.output):
            return present & (_objects(ours) != _objects(theirs))
        wanted = ours.to_numpy(dtype=np.float64)
        got = pd.to_numeric(theirs, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
        gap = np.where(present, np.abs(wanted - got), 0.0)
        if name != "pd":
            return ~(gap <= score_tolerance(self._model) * np.maximum(np.abs(wanted), 1))
        self._pd_difference = float(np.fmax.reduce(gap, initial=self._pd_difference))
        return ~(gap <= PD_TOLERANCE)


def matched_rows(keys: pd.DataFrame, result: pd.DataFrame) -> np.ndarray | None:
    """Find each row of `result` in `keys` by the columns that they share; None if those identify no row."""
    returned = [str(name).lower() for name in result.columns]
    shared = [name for name in keys.columns if name.lower() in returned]
    known = {key: row for row, key in enumerate(_as_text(keys[name] for name in shared))}
    if len(known) < len(keys) or not shared:
        return None
    found = _as_text(result.iloc[:, returned.index(name.lower())] for name in shared)
    return np.array([known.get(key, -1) for key in found], dtype=np.intp)


def _as_text(columns: Iterable[pd.Series]) -> Iterator[tuple[str, ...]]:
    """Give each row's key as text, so that it is still found after a cast."""
    return zip(*(map(str, _objects(column)) for column in columns), strict=True)


def _objects(column: pd.Series) -> np.ndarray:
    return column.to_numpy(dtype=object, na_value=None)


def _plain(value: Any, keep_nan: bool = False) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (value != value and not keep_nan) else value

"""One view of a pandas frame, an Arrow table or a mapping of columns."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from scorewright.errors import DataError
from scorewright.model.columns import BadValue, Column, Input, Raw, to_booleans, to_numbers, to_text

# Up to this many rows, one conversion of the whole frame costs less than fetching each column.
_FEW_ROWS = 8


class Frame:
    """Rows to fit or score, whose columns are found by name."""

    def __init__(self, X: Any) -> None:
        self._data = _tabular(X)
        self._few_rows = None
        if isinstance(self._data, pd.DataFrame):
            self.names = [str(name) for name in self._data.columns.tolist()]
            self.index = self._data.index
            if len(self.index) <= _FEW_ROWS:
                self._few_rows = self._data.to_numpy(dtype=object)
        else:
            self.names = self._data.column_names
            self.index = pd.RangeIndex(self._data.num_rows)
        self._positions = {name: position for position, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.index)

    def require(self, names: Iterable[str]) -> None:
        """Raise one error that names every column that is absent."""
        require_columns(names, self._positions)

    def raw(self, name: str) -> Raw:
        """Give a column as a NumPy array, or as an Arrow array with no dictionary encoding."""
        self.require([name])
        if len(self._positions) < len(self.names) and self.names.count(name) > 1:
            raise DataError(f"More than one column is named {name!r}. Rename or drop all but one.")
        position = self._positions[name]
        if self._few_rows is not None:
            return self._few_rows[:, position]
        if isinstance(self._data, pd.DataFrame):
            return raw_series(self._data.iloc[:, position])
        return _plain(self._data.column(position))

    def column(self, spec: Input, known: Collection[str] = ()) -> Column:
        """Read a column as an input's type. `known` holds the levels that the model has for it."""
        raw = self.raw(spec.name)
        try:
            if spec.type == "text":
                return to_text(raw, known)
            return to_numbers(raw) if spec.type == "number" else to_booleans(raw)
        except BadValue as bad:
            raise cell_error(spec.name, self.index[bad.position], bad) from None


def cell_error(name: str, row: object, bad: BadValue) -> DataError:
    """Name the column, the row and the value that could not be read."""
    shown = repr(bad.value)
    shown = shown if len(shown) <= 80 else f"{shown[:77]}..."
    return DataError(f"Column {name!r} has {shown} in row {row}. {bad.remedy}")


def raw_series(series: pd.Series) -> Raw:
    """Give a pandas column as a NumPy array, or as an Arrow array with no dictionary encoding."""
    if isinstance(series.dtype, np.dtype) and (
        series.dtype != object or pd.api.types.infer_dtype(series) != "string"
    ):
        return series.to_numpy()
    try:
        return _plain(pa.array(series, from_pandas=True))
    except (pa.ArrowException, TypeError, UnicodeError):  # mixed categories, sparse columns and the like
        return series.to_numpy(dtype=object)


def require_columns(wanted: Iterable[str], present: Collection[str]) -> None:
    """Raise one error that names every wanted column that is not present."""
    absent = [name for name in wanted if name not in present]
    if absent:
        listed = ", ".join(f"{name!r}{suggestion(name, present)}" for name in absent[:10])
        more = f" and {len(absent) - 10} more" if len(absent) > 10 else ""
        found = ", ".join(map(repr, list(present)[:8]))
        found += f" and {len(present) - 8:,} more" if len(present) > 8 else ""
        raise DataError(f"The data has no column {listed}{more}. Its columns are {found or 'none'}.")


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Give " (did you mean ...?)" where one of the choices is close to the name, else nothing."""
    folded = {choice.strip().casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.8)
    return f" (did you mean {folded[close[0]]!r}?)" if close else ""


def _plain(array: Raw) -> Raw:
    if pa.types.is_dictionary(array.type):
        if array.type.value_type == pa.string_view():
            array = array.cast(pa.dictionary(array.type.index_type, pa.large_string()))
        array = array.cast(array.type.value_type)
    return array.cast(pa.large_string()) if array.type == pa.string_view() else array


def _tabular(X: Any) -> Any:
    if isinstance(X, pd.DataFrame | pa.Table):
        return X
    if isinstance(X, pd.Series):
        return X.to_frame().T
    with _as_data_error():
        if hasattr(X, "__arrow_c_stream__"):
            return pa.table(X)
        if isinstance(X, Mapping):
            one_row = X and not any(pd.api.types.is_list_like(value) for value in X.values())
            return pd.DataFrame([dict(X)] if one_row else dict(X))
    if hasattr(X, "collect_schema"):  # its rows could come in another order each time that it ran
        raise DataError("A lazy table has no rows yet. Call its collect() first.")
    raise DataError(
        f"Expected a table with named columns (a DataFrame, Arrow table or dict); got {type(X).__name__}."
    )


@contextmanager
def _as_data_error() -> Iterator[None]:
    try:
        yield
    except (ValueError, pa.ArrowException) as error:
        raise DataError(f"The data is not a table: {error}") from error

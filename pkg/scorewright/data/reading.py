"""Data files: CSV and Parquet, read whole for fitting or in batches for scoring."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from scorewright import _progress
from scorewright._files import PathLike
from scorewright.data.csv_format import sniff
from scorewright.data.csv_numbers import as_doubles, plain_numbers
from scorewright.data.csv_rows import read_rows
from scorewright.errors import DataError, ScorewrightWarning, SettingsError
from scorewright.model import Input
from scorewright.model.columns import BadValue, Raw
from scorewright.model.frame import cell_error, require_columns

_PARQUET_ROWS = 65_536
# A code with a leading zero, or digits beside a letter that is not an exponent.
_NOT_A_NUMBER = r"^0\d+$|\d.*[^\PLeE]|[^\PLeE].*\d"
_NOT_READ = {".xlsx", ".xls", ".sas7bdat", ".xpt", ".dta", ".sav", ".rds", ".json", ".zip", ".gz"}


class DataFile:
    """A CSV or Parquet file. The frames that it gives are indexed by row number, from 1.

    Columns are found by name, or failing that by name in any case.
    """

    def __init__(self, path: PathLike, encoding: str | None = None, decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise SettingsError(f"The decimal mark must be '.' or ','; got {decimal!r}.")
        self.path = Path(path)
        self._respelled: dict[str, str] = {}
        with _reading():
            if self.path.exists() and not self.path.is_file() and not self.path.is_dir():
                raise DataError("This is not a regular file. Save the data to a file, and give its name.")
            with self.path.open("rb") as file:
                parquet = file.read(4) == b"PAR1"
            if not parquet and self.path.suffix.lower() in _NOT_READ:
                raise DataError(f"{self.path.suffix} files cannot be read. Save the data as CSV or Parquet.")
            self._csv = None if parquet else sniff(self.path, encoding)
            self.names = list(self._csv.header if self._csv else pq.read_schema(self.path).names)
        self._decimal = decimal or (self._csv.decimal if self._csv else None)

    def find(self, names: Sequence[str]) -> list[str]:
        """Give the file's own spelling of each name, or one error that names every absent column."""
        found = []
        for name in names:
            alike = [own for own in self.names if own.strip().casefold() == name.strip().casefold()]
            found.append(alike[0] if name not in alike and len(alike) == 1 else name)
        require_columns(found, self.names)
        for name in found:
            if self.names.count(name) > 1:
                raise DataError(f"More than one column is named {name!r}. Rename or drop all but one.")
        return found

    def whole(self, exclude: Collection[str] = (), categorical: Collection[str] = ()) -> pd.DataFrame:
        """Read every named column but those excluded. In a CSV file, a column's values decide its type."""
        names = self.find([name for name in self.names if name not in exclude and not _is_unnamed(name)])
        parts = list(self._tables(names))
        table = pa.concat_tables(table for table, _ in parts)
        rows = np.concatenate([rows for _, rows in parts])
        del parts
        columns = {name: table[name] for name in names}
        if self._csv:
            columns = {name: self._guess(name, table[name], rows, name in categorical) for name in names}
        self._report_respelling()
        return _frame(columns, rows)

    def batches(
        self, inputs: Sequence[Input], keep: Sequence[str] = ()
    ) -> Iterator[tuple[pd.DataFrame, pa.Table]]:
        """Yield at least one batch: the inputs, read as the model's types, and the kept columns untouched."""
        own = self.find([*(spec.name for spec in inputs), *keep])
        for table, rows in self._tables(list(dict.fromkeys(own))):
            columns = {}
            for spec, name in zip(inputs, own, strict=False):
                columns[spec.name] = table[name]
                if self._csv and spec.type == "number":
                    columns[spec.name] = self._numbers(spec.name, table[name], rows)
            yield _frame(columns, rows), table.select(own[len(inputs) :]).rename_columns(list(keep))
        self._report_respelling()

    def _tables(self, names: list[str]) -> Iterator[tuple[pa.Table, np.ndarray]]:
        done = 0
        with _reading():
            if self._csv:
                positions = [self.names.index(name) for name in names]
                empty = pa.schema([(name, pa.string()) for name in names]).empty_table()
                for table, rows in read_rows(self.path, self._csv):
                    done += 1
                    yield table.select(positions).rename_columns(names), rows
            else:
                with pq.ParquetFile(self.path, buffer_size=1 << 18, pre_buffer=False) as file:
                    empty = file.schema_arrow.empty_table().select(names)
                    for batch in file.iter_batches(_PARQUET_ROWS, columns=names, use_threads=False):
                        done += len(batch)
                        _progress.report(f"Reading {self.path.name}", done, file.metadata.num_rows)
                        yield pa.Table.from_batches([batch]), np.arange(done - len(batch), done) + 1
        if not done:
            yield empty, np.arange(0)

    def _numbers(self, name: str, text: Raw, rows: np.ndarray) -> Raw:
        """Give a text column as doubles, or else as text, whose first bad value scoring will name."""
        assert self._csv
        try:
            plain, changed = plain_numbers(text, self._decimal, self._csv.delimiter)
        except BadValue as bad:
            raise cell_error(name, rows[bad.position], bad) from None
        doubles = as_doubles(plain)
        if doubles is not None and changed:
            self._respelled.setdefault(name, changed)
        return plain if doubles is None else doubles

    def _guess(self, name: str, text: Raw, rows: np.ndarray, categorical: bool) -> Raw:
        if text.null_count < len(text) and _all(text, "(?i)^(true|false)$"):
            return pc.equal(pc.utf8_lower(text), "true")
        if _any(text, _NOT_A_NUMBER) or not _any(text, r"\d"):
            return text
        if categorical and not _all(text, r"^-?\d{1,15}(\.0)?$"):
            return text
        numbers = self._numbers(name, text, rows)
        return numbers if numbers.type == pa.float64() else text

    def _report_respelling(self) -> None:
        if self._respelled:
            name, example = next(iter(self._respelled.items()))
            others = len(self._respelled) - 1
            where = f"column {name!r}" + (f" and {others} more" if others else "")
            warnings.warn(
                f"{self.path}: formatted numbers, such as {example!r}, were read in {where}. "
                "The model's SQL expects numeric columns, and does no such cleaning.",
                ScorewrightWarning,
                stacklevel=3,
            )


def _is_unnamed(name: str) -> bool:
    """Tell whether a column is the row number that R or pandas saved, or lies after a last delimiter."""
    return name in ("", "Unnamed: 0") or name.startswith("__index_level_")


def _all(text: Raw, pattern: str) -> bool:
    return pc.all(pc.match_substring_regex(text, pattern), min_count=0).as_py()


def _any(text: Raw, pattern: str) -> bool:
    return pc.any(pc.match_substring_regex(text, pattern), min_count=0).as_py()


def _frame(columns: dict[str, Any], rows: np.ndarray) -> pd.DataFrame:
    arrays = {name: pd.arrays.ArrowExtensionArray(column) for name, column in columns.items()}
    return pd.DataFrame(arrays, index=rows, copy=False)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().rstrip(".")
        raise DataError(f"The file cannot be read: {cause}.") from error

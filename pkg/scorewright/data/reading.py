"""Data files of every format, read whole for fitting or in batches for scoring."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zlib import error as ZlibError

import numpy as np
import pandas as pd
import pyarrow as pa

from scorewright._files import PathLike
from scorewright._limits import require_few_columns
from scorewright.data.cleaning import Cleaner
from scorewright.data.csv_rows import CsvReader
from scorewright.data.dates import read_dates
from scorewright.data.excel import ExcelReader
from scorewright.data.layout import Rows
from scorewright.data.levels import twins
from scorewright.data.parquet import ParquetReader
from scorewright.data.reader import Options, Reader, spelled
from scorewright.data.statistical import PROGRAMS, RdsReader, StatisticalReader
from scorewright.data.workbooks import OLD_MARK
from scorewright.errors import DataError, ScorewrightWarning, SettingsError
from scorewright.model import Input, Model
from scorewright.model.columns import BadValue, Raw, is_text
from scorewright.model.frame import cell_error, require_columns
from scorewright.model.scoring import known_levels

_NOT_READ = {".json", ".zip", ".ods", ".xlsb", ".rdata", ".rda", ".pkl", ".pickle", ".feather"}
_CHECKED_LEVELS = 1_000
_BY_SUFFIX: dict[str, Callable[[Path, Options], Reader]] = {
    **dict.fromkeys(PROGRAMS, StatisticalReader),
    ".rds": RdsReader,
}


class DataFile:
    """A table in a file or behind a reader. The frames that it gives are indexed by row number, from 1."""

    reports_cleaning = True

    def __init__(
        self,
        source: PathLike | Reader,
        encoding: str | None = None,
        decimal: str | None = None,
        **others: Any,
    ) -> None:
        self.options = Options(encoding, decimal, **others)
        with _reading():
            self._reader = source if isinstance(source, Reader) else _open(Path(source), self.options)
        self.names = self._reader.names
        require_few_columns(len(self.names))
        self._cleaner = Cleaner(self._reader, self.options)

    def find(self, names: Sequence[str]) -> list[str]:
        """Give the file's own spelling of each name, or one error that names every absent column."""
        found, counts = self._own(names), Counter(self.names)
        require_columns(found, counts)
        for name in found:
            if counts[name] > 1:
                raise DataError(f"More than one column is named {name!r}. Rename or drop all but one.")
        return found

    def whole(
        self,
        exclude: Collection[str] = (),
        categorical: Collection[str] = (),
        *,
        model: Model | None = None,
        spellings: Sequence[str] = (),
        dates: Collection[str] = (),
    ) -> pd.DataFrame:
        """Read every named column but those excluded.

        The inputs of a `model` get its names and types, and the values of other columns decide theirs.
        Columns take the `spellings` that match them, and those in `dates` become days if they spell dates.
        """
        specs = {spec.name: spec for spec in model.inputs} if model else {}
        wanted = [*specs, *spellings]
        pairs = zip(wanted, self._own(wanted), strict=True)
        renamed = {own: name for name, own in pairs if own not in wanted}
        own_names = self.find([name for name in self.names if name not in exclude and not _is_unnamed(name)])
        table, rows = _joined(list(self._tables(own_names)))
        levels = known_levels(model) if model else {}
        columns, texts = {}, []
        for own in own_names:
            name = self._renamed(own, renamed.get(own, own))
            with _naming(name, rows):
                if name in specs:
                    columns[name] = self._typed(specs[name], own, table[own], levels[name])
                    continue
                columns[name] = column = self._labelled(own, table[own], partly=False)
                if self._reader.typed_by_hand and is_text(column):
                    guessed = self._cleaner.guess(name, column, name in categorical)
                    columns[name] = column if guessed is None else guessed
                    texts += [name] * (guessed is None)
        has_gaps = any(column.null_count for column in table.columns)
        columns |= {name: self._cleaner.levels(name, columns[name], None, has_gaps) for name in texts}
        _warn_of_twins({name: columns[name] for name in texts})
        frame = _frame(columns, rows)
        for name in dates:
            days = read_dates(frame[name], self.options.dates, f"Column {name!r}")
            frame[name] = frame[name] if days is None else days
        self._report()
        return frame

    def batches(
        self, model: Model | None, keep: Sequence[str] = (), extra: Sequence[Input] = ()
    ) -> Iterator[tuple[pd.DataFrame, pa.Table]]:
        """Yield at least one batch: the inputs and `extra`, read as their types, and `keep` untouched."""
        inputs, levels = ((*model.inputs, *extra), known_levels(model)) if model else (extra, {})
        own = self.find([*(spec.name for spec in inputs), *keep])
        for table, rows in self._tables(list(dict.fromkeys(own))):
            columns = {}
            for spec, name in zip(inputs, own, strict=False):
                with _naming(self._renamed(name, spec.name), rows):
                    columns[spec.name] = self._typed(spec, name, table[name], levels.get(spec.name, ()))
            kept = [self._labelled(name, table[name], partly=True) for name in own[len(inputs) :]]
            yield _frame(columns, rows), pa.table(kept, names=list(keep))
        self._report()

    def _own(self, names: Sequence[str]) -> list[str]:
        """Match each name exactly, or else with the one column that differs only in case and spacing."""
        alike: dict[str, set[str]] = {}
        for own in self.names:
            alike.setdefault(fold_name(own), set()).add(own)
        found = [alike.get(fold_name(name), set()) for name in names]
        return [next(iter(own)) if len(own) == 1 else name for name, own in zip(names, found, strict=True)]

    def _renamed(self, own: str, name: str) -> str:
        if own != name:
            self._reader.notes.setdefault("names", f"the column {own!r} was taken for {name!r}")
        return name

    def _tables(self, names: list[str]) -> Iterator[Rows]:
        empty = True
        with _reading():
            for part in self._reader.tables(names or self.names[:1]):
                empty = False
                yield part
        if empty:
            yield pa.schema([(name, pa.string()) for name in names]).empty_table(), np.arange(0)

    def _typed(self, spec: Input, own: str, column: Raw, known: Collection[object]) -> Raw:
        if spec.type == "text":
            labels = self._reader.labels.get(own, {}).values()
            column = self._labelled(own, column, partly=True) if set(labels) & set(known) else column
        if not is_text(column):
            return column
        if spec.type == "text":
            return self._cleaner.levels(spec.name, column, known) if self._reader.typed_by_hand else column
        return (self._cleaner.numbers if spec.type == "number" else self._cleaner.booleans)(spec.name, column)

    def _labelled(self, own: str, column: Raw, partly: bool) -> Raw:
        """Put the labels of Stata or SPSS in place of codes: if all have one, or `partly` where they do."""
        labels = self._reader.labels.get(own)
        if not labels:
            return column
        encoded = column.combine_chunks().dictionary_encode()
        codes = encoded.dictionary.to_pylist()
        if not partly and not all(code in labels for code in codes):
            return column
        self._reader.notes.setdefault("labels", f"codes, such as those of {own!r}, were read as their labels")
        return pa.array([labels.get(code) or spelled(code) for code in codes], pa.string()).take(
            encoded.indices
        )

    def _report(self) -> None:
        if self.reports_cleaning and (notes := self._reader.notes):
            warnings.warn(
                f"{self._reader.title}: {'; '.join(notes.values())}. The model's SQL does no such cleaning.",
                ScorewrightWarning,
                stacklevel=3,
            )


def _open(path: Path, options: Options) -> Reader:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise DataError("This is not a regular file. Save the data to a file, and give its name.")
    with path.open("rb") as file:
        mark, suffix = file.read(4), path.suffix.lower()
    if suffix in _NOT_READ and mark != b"PAR1":
        raise DataError(f"{path.suffix} files cannot be read. Save the data as CSV, Parquet, .xlsx or RDS.")
    by_mark = {b"PAR1": ParquetReader, b"PK\3\4": ExcelReader, OLD_MARK: ExcelReader}
    kind = by_mark.get(mark) or _BY_SUFFIX.get(suffix, CsvReader)
    if options.sheet is not None and kind is not ExcelReader:
        raise SettingsError(f"--sheet names a worksheet, and {path} is not an Excel workbook.")
    return kind(path, options)


def _joined(parts: list[Rows]) -> Rows:
    """Join batches. A database may give a column as numbers in one and as text in another."""
    tables, rows = [table for table, _ in parts], np.concatenate([rows for _, rows in parts])
    try:
        return pa.concat_tables(tables, promote_options="permissive"), rows
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        mixed = {field.name for table in tables for field in table.schema if field.type == pa.string()}
        schemas = (
            pa.schema([f.with_type(pa.string()) if f.name in mixed else f for f in t.schema]) for t in tables
        )
        with _reading():
            return pa.concat_tables(
                list(map(pa.Table.cast, tables, schemas)), promote_options="permissive"
            ), rows


def _warn_of_twins(columns: Mapping[str, Raw]) -> None:
    for name, column in columns.items():
        if pair := twins(column.unique().drop_null()[:_CHECKED_LEVELS].to_pylist()):
            message = f"Column {name!r} has {pair[0]!r} and {pair[1]!r}. They count as two levels, as in SQL."
            warnings.warn(message, ScorewrightWarning, stacklevel=3)


def fold_name(name: str) -> str:
    """Give a column's name without its case and spacing."""
    return re.sub(r"[\s_]+", "_", name.strip().casefold())


def _is_unnamed(name: str) -> bool:
    """Tell whether a column is the row number that R or pandas saved, or lies after a last delimiter."""
    return name in ("", "Unnamed: 0") or name.startswith("__index_level_")


def _frame(columns: Mapping[str, Any], rows: np.ndarray) -> pd.DataFrame:
    arrays = {name: pd.arrays.ArrowExtensionArray(column) for name, column in columns.items()}
    return pd.DataFrame(arrays, index=rows, copy=False)


@contextmanager
def _naming(name: str, rows: np.ndarray) -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        raise cell_error(name, rows[bad.position], bad) from None


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ZlibError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().rstrip(".")
        raise DataError(f"The file cannot be read: {cause}.") from error

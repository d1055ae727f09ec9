"""DuckDB and SQLite, which need no server and no extra."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import pandas as pd
import pyarrow as pa

from scorewright.sql.dialects import DIALECTS
from scorewright.sql.engines.base import (
    BATCH_ROWS,
    Engine,
    arrow_batches,
    cursor_batches,
    open_transaction_error,
    tuples,
)


class DuckDB(Engine):
    """A `duckdb` connection."""

    dialect = DIALECTS["duckdb"]
    version_query = "SELECT ltrim(version(), 'v')"
    random = "RANDOM"

    @contextmanager
    def isolated(self) -> Iterator[None]:
        # DuckDB has no savepoints, and an error aborts the open transaction: work beside that instead.
        given = self.connection
        if not self._in_transaction():
            yield
            return
        with closing(given.cursor()) as self.connection:
            try:
                with self.refusals():
                    (path,) = given.execute("SELECT current_setting('search_path')").fetchone()
                    self.connection.execute("SET search_path = ?", [path])
                yield
            finally:
                self.connection = given

    def _in_transaction(self) -> bool:
        with self.refusals():
            first, second = (self.connection.execute("SELECT txid_current()").fetchall() for _ in range(2))
        return first == second

    def _batches(self, sql: str) -> Iterator[pd.DataFrame]:
        result = self.connection.sql(sql)
        stream = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader  # its name before 1.5
        return arrow_batches(stream(BATCH_ROWS))

    def _load(self, name: str, rows: pa.Table) -> None:
        self.connection.register(name, rows)

    def _unload(self, name: str) -> None:
        self.connection.unregister(name)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self._in_transaction():
            raise open_transaction_error(self.title)
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()


class SQLite(Engine):
    """A `sqlite3` connection."""

    dialect = DIALECTS["sqlite"]
    version_query = "SELECT sqlite_version()"
    random = "RANDOM"

    @contextmanager
    def isolated(self) -> Iterator[None]:
        with self._savepoint(keep=False):
            yield

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._savepoint(keep=True):
            yield

    @contextmanager
    def _savepoint(self, keep: bool) -> Iterator[None]:
        with self.refusals():
            self._run("SAVEPOINT scorewright")
        finished = False
        try:
            yield
            finished = True
        finally:
            if self.connection.in_transaction:
                with self.refusals():
                    if not (keep and finished):
                        self._run("ROLLBACK TO scorewright")
                    self._run("RELEASE scorewright")

    def _batches(self, sql: str) -> Iterator[pd.DataFrame]:
        cursor = self.connection.cursor()
        cursor.row_factory = None
        return cursor_batches(cursor, sql)

    def _load(self, name: str, rows: pa.Table) -> None:
        self._run(f"CREATE TEMPORARY TABLE IF NOT EXISTS {name} ({self._column_list(rows, 'TEXT', 'REAL')})")
        self._run(f"DELETE FROM {name}")
        marks = ", ".join("?" * rows.num_columns)
        self.connection.executemany(f"INSERT INTO {name} VALUES ({marks})", tuples(rows))

    def _unload(self, name: str) -> None:
        """Leave the table to the savepoint's rollback: DROP fails while the caller has a cursor open."""

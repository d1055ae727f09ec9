"""Spark through pyspark, and ClickHouse through chdb."""

import tempfile
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
from sqlglot import exp

from scorewright.sql.dialects import DIALECTS
from scorewright.sql.engines.base import BATCH_ROWS, Engine, arrow_batches
from scorewright.sql.layout import one_line
from scorewright.sql.nodes import Node, call


class Spark(Engine):
    """A `SparkSession`."""

    dialect = DIALECTS["spark"]

    def version(self) -> str:
        return self.connection.version

    def _batches(self, sql: str) -> Iterator[pd.DataFrame]:
        result = self.connection.sql(sql)
        stream = result.toLocalIterator()
        while True:
            rows = [tuple(row) for row in islice(stream, BATCH_ROWS)]
            yield pd.DataFrame(rows, columns=result.columns, dtype=object)
            if len(rows) < BATCH_ROWS:
                return

    def _run(self, statement: str) -> None:
        self.connection.sql(statement)

    def _load(self, name: str, rows: pa.Table) -> None:
        with warnings.catch_warnings(record=True):  # about its support for pandas, which is not used here
            local = self.connection.createDataFrame(rows)
        # Spark's optimiser computes a query over local rows itself. The coalesce makes the executors do it.
        local.coalesce(1).createTempView(name)

    def _unload(self, name: str) -> None:
        self.connection.catalog.dropTempView(name)


class ClickHouse(Engine):
    """A `chdb` session."""

    dialect = DIALECTS["clickhouse"]

    def lossless(self, column: Node, is_text: bool) -> Node:
        # Arrow would hold an Enum as its number, and a FixedString as padded bytes.
        return call("toString", column) if is_text else column

    def _batches(self, sql: str) -> Iterator[pd.DataFrame]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rows.arrow")
            self._run(f"{sql}\nINTO OUTFILE {self._quoted(path)} FORMAT ArrowStream")
            with pa.OSFile(str(path)) as file:
                yield from arrow_batches(pa.ipc.open_stream(file))

    def _run(self, statement: str) -> None:
        self.connection.query(statement)

    def _load(self, name: str, rows: pa.Table) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rows.arrow")
            with pa.ipc.new_file(path, rows.schema) as writer:
                writer.write_table(rows.combine_chunks())
            source = f"file({self._quoted(path)}, 'Arrow')"
            self._run(f"CREATE TEMPORARY TABLE {name} ENGINE = Memory AS SELECT * FROM {source}")

    def _quoted(self, path: Path) -> str:
        return one_line(exp.Literal.string(str(path)), self.dialect)

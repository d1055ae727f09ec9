"""The engines on which SQL can be run, found from a name, a URL or an open connection."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from scorewright.errors import EngineError, ScorewrightError, SettingsError
from scorewright.sql.dialects import DIALECTS, Dialect, get_dialect
from scorewright.sql.engines import opening
from scorewright.sql.engines.base import Engine, brief
from scorewright.sql.engines.embedded import DuckDB, SQLite
from scorewright.sql.engines.servers import MySQL, PostgreSQL
from scorewright.sql.engines.warehouses import ClickHouse, Spark

__all__ = ["Engine", "connect", "dialect_of"]

_ENGINES: dict[str, tuple[type[Engine], opening.Opener]] = {
    "duckdb": (DuckDB, opening.open_duckdb),
    "sqlite": (SQLite, opening.open_sqlite),
    "postgres": (PostgreSQL, opening.open_postgres),
    "mysql": (MySQL, opening.open_mysql),
    "spark": (Spark, opening.open_spark),
    "clickhouse": (ClickHouse, opening.open_clickhouse),
}
# The dialect of a connection, by its package and class.
_CONNECTIONS = {
    ("duckdb", "DuckDBPyConnection"): "duckdb",
    ("sqlite3", "Connection"): "sqlite",
    ("psycopg", "Connection"): "postgres",
    ("pymysql", "Connection"): "mysql",
    ("pyspark", "SparkSession"): "spark",
    ("chdb", "Session"): "clickhouse",
}


def dialect_of(engine: Any) -> Dialect:
    """Give the dialect of a name, a URL or an open connection, without connecting."""
    if isinstance(engine, str):
        if found := re.fullmatch(r"(\w+)(?:(?:\+\w+)?://.*)?", engine, re.DOTALL):
            return get_dialect(found[1])
        raise SettingsError(
            "The engine must be a name such as duckdb, or a URL such as duckdb:///loans.db or "
            "postgresql://user@host/database."
        )
    for kind in type(engine).__mro__:
        if name := _CONNECTIONS.get((kind.__module__.partition(".")[0].lstrip("_"), kind.__name__)):
            return DIALECTS[name]
    raise SettingsError(
        "The engine must be a name, a URL, or an open connection from duckdb, sqlite3, psycopg, pymysql, "
        f"pyspark or chdb; got a {type(engine).__module__}.{type(engine).__name__}."
    )


@contextmanager
def connect(engine: Any, writable: bool = False) -> Iterator[Engine]:
    """Give an engine. What is opened here is closed afterwards; a caller's own connection stays open."""
    dialect = dialect_of(engine)
    if dialect.name not in _ENGINES:
        raise SettingsError(
            f"scorewright writes SQL for {dialect.title} but cannot connect to it. Run the SQL there, "
            "and prove it with the self-checking script (scorewright.sql.check_script)."
        )
    kind, opener = _ENGINES[dialect.name]
    if not isinstance(engine, str):
        yield kind(engine)
        return
    with ExitStack() as stack:
        failure = None
        try:
            connection = stack.enter_context(opener(engine if "://" in engine else None, writable))
        except ScorewrightError:
            raise
        except Exception as error:
            failure = brief(opening.without_passwords(str(error), engine))
        # Raised outside the handler, so that the driver's own error, with its URL, is not attached.
        if failure is not None:
            raise EngineError(f"Cannot connect to {dialect.title}: {failure}")
        yield kind(connection)

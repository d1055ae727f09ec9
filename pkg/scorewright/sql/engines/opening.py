"""Opening an engine from a name or a URL. No message here may hold a URL, as it can hold a password."""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from scorewright._extras import require
from scorewright.errors import EngineError, SettingsError

# ClickHouse's defaults refuse the SQL of a large model.
CLICKHOUSE_SETTINGS = "SET max_query_size = 1e9, max_ast_elements = 1e8, max_expanded_ast_elements = 1e8"
_CONNECT_SECONDS = 15
_MYSQL_OPTIONS = ("unix_socket", "ssl_ca", "ssl_cert", "ssl_key", "read_default_file", "user", "password")

Opener = Callable[[str | None, bool], AbstractContextManager[Any]]


def open_duckdb(url: str | None, writable: bool) -> AbstractContextManager[Any]:
    """Open a file, or an empty database in memory."""
    import duckdb

    return duckdb.connect(str(_path(url)), read_only=not writable) if url else duckdb.connect()


def open_sqlite(url: str | None, writable: bool) -> AbstractContextManager[Any]:
    """Open a file, or an empty database in memory."""
    target = f"{_path(url).as_uri()}?mode={'rw' if writable else 'ro'}" if url else ":memory:"
    return closing(sqlite3.connect(target, uri=True))


def open_postgres(url: str | None, writable: bool) -> AbstractContextManager[Any]:
    """Connect with a libpq URL."""
    url = "postgresql://" + _server_url(url, "postgresql").partition("://")[2]
    psycopg = require("psycopg", "postgres", "PostgreSQL")
    try:
        options = psycopg.conninfo.conninfo_to_dict(url)
    except psycopg.Error:
        raise _malformed("postgresql") from None
    return closing(psycopg.connect(autocommit=True, **{"connect_timeout": _CONNECT_SECONDS, **options}))


def open_mysql(url: str | None, writable: bool) -> AbstractContextManager[Any]:
    """Connect with mysql://user:password@host:port/database?option=value."""
    parts = urlsplit(_server_url(url, "mysql"))
    options = dict(parse_qsl(parts.query))
    if options.keys() - set(_MYSQL_OPTIONS):
        raise SettingsError(f"A MySQL URL takes only the options {', '.join(_MYSQL_OPTIONS)}.")
    given = {
        "host": parts.hostname,
        "user": parts.username,
        "password": parts.password,
        "database": parts.path[1:],
    }
    options = {**{key: unquote(value) for key, value in given.items() if value}, **options}
    if "ssl_ca" in options:
        options |= dict.fromkeys(("ssl_verify_cert", "ssl_verify_identity"), "true")
    pymysql = require("pymysql", "mysql", "MySQL")
    return closing(pymysql.connect(port=parts.port or 0, connect_timeout=_CONNECT_SECONDS, **options))


@contextmanager
def open_spark(url: str | None, writable: bool) -> Iterator[Any]:
    """Use the running session, or start one on this machine and stop it afterwards."""
    if url:
        raise SettingsError('Spark takes no URL. Pass a SparkSession, or "spark" for one on this machine.')
    sessions = require("pyspark.sql", "spark", "Spark").SparkSession
    if running := sessions.getActiveSession():
        yield running
        return
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "spark.master": "local[*]",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.memory": "2g",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "OFF",
            "spark.sql.warehouse.dir": folder,
        }
        with warnings.catch_warnings(record=True):  # about its support for pandas, which is not used here
            session = sessions.builder.config(map=settings).getOrCreate()
        with session:
            yield session


@contextmanager
def open_clickhouse(url: str | None, writable: bool) -> Iterator[Any]:
    """Open a chdb folder, or an empty database."""
    folder = str(_path(url)) if url else None
    with closing(require("chdb.session", "clickhouse", "ClickHouse").Session(folder)) as session:
        session.query(CLICKHOUSE_SETTINGS)
        yield session


def without_passwords(message: str, url: str) -> str:
    """Hide a URL's password wherever a driver repeats it."""
    found = re.findall(r"://[^:/@]*:(.+)@", url) + re.findall(r"password=([^&]+)", url)
    for secret in sorted({form for text in found for form in (text, unquote(text))}, key=len, reverse=True):
        message = message.replace(secret, "***")
    return message


def _path(url: str) -> Path:
    scheme, _, rest = url.partition("://")
    if not rest.startswith("/") or rest == "/":
        raise SettingsError(
            f"{scheme} is opened from this machine's files, as {scheme}:///relative/path or "
            f"{scheme}:////absolute/path. For a server that cannot be reached, use the self-checking script."
        )
    path = Path(rest[1:]).expanduser()
    if not path.exists():
        raise EngineError(
            f"There is no database at {path}. An absolute path follows four slashes: {scheme}:////."
        )
    return path.resolve()


def _server_url(url: str | None, scheme: str) -> str:
    if url is None:
        raise SettingsError(f"A server is named by its URL, as {scheme}://user@host/database.")
    # A raw @ or / in a password would make part of it the host or the database, which errors repeat.
    address, _, rest = url.partition("://")[2].partition("/")
    credentials, _, hosts = address.rpartition("@")
    ports = re.findall(r":([^,]*)", re.sub(r"\[.*?\]|\?.*", "", hosts))
    stray = "@" in rest.partition("?")[0] or re.search("[@?#]", credentials)
    if stray or not all(port.isdigit() for port in ports):
        raise _malformed(scheme)
    return url


def _malformed(scheme: str) -> SettingsError:
    return SettingsError(
        f"The URL is not of the form {scheme}://user:password@host:port/database. "
        "In a password, write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25."
    )

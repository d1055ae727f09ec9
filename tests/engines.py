"""A pytest plugin: a test that takes `engine` runs once on each executed engine.

`engine` is an open connection, for `sw.verify(model, X, engine=engine)`. `database` is the same engine with
its dialect and URL, and helpers to run SQL. `on("sqlite", ...)` limits a test to some engines.
"""

import importlib.util
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest

from scorewright.errors import EngineError
from scorewright.sql.engines import Engine, connect

ENGINES = ("duckdb", "sqlite", "postgres", "mysql", "spark", "clickhouse")
PACKAGES = {"postgres": "psycopg", "mysql": "pymysql", "spark": "pyspark", "clickhouse": "chdb"}
PROGRAMS = {"postgres": "initdb", "mysql": "mariadbd", "spark": "java"}
_numbers = count()


@dataclass
class Database:
    name: str
    url: str | None
    engine: Engine

    def run(self, *statements):
        self.engine.execute(statements)

    def frame(self, sql):
        with self.engine.isolated():
            return self.engine.frame(sql)

    def rows(self, sql):
        return [tuple(row) for row in self.frame(sql).to_numpy(dtype=object, na_value=None)]

    def fresh(self, stem="t"):
        """A name that no test has used."""
        return f"{stem}_{next(_numbers)}"

    def table(self, columns, *rows):
        """Create a table from its column list and rows, both written in SQL, and give its name."""
        name = self.fresh()
        self.run(f"CREATE TABLE {name} ({columns}) {self.engine.dialect.table_options}")
        if rows:
            self.run(f"INSERT INTO {name} VALUES {', '.join(f'({row})' for row in rows)}")
        return name


def _params(names):
    # One worker takes all the tests of a server, so that it starts once.
    return [pytest.param(n, marks=[pytest.mark.xdist_group(n)] if n in PACKAGES else []) for n in names]


def on(*names):
    """Run a test on these engines only."""
    return pytest.mark.parametrize("database", _params(names), indirect=True)


@pytest.fixture(scope="session")
def open_database():
    """Start each engine when it is first asked for, and stop them all at the end."""
    started = {}

    def get(name):
        if name not in started:
            _require_installed(name)
            started[name] = stack.enter_context(running(name))
        return started[name]

    with ExitStack() as stack:
        yield get


@pytest.fixture(params=_params(ENGINES))
def database(request, open_database):
    return open_database(request.param)


@pytest.fixture
def engine(database):
    return database.engine.connection


def absent(name):
    """Name what an engine needs and this machine lacks, or give None."""
    if name in PACKAGES and importlib.util.find_spec(PACKAGES[name]) is None:
        return PACKAGES[name]
    return PROGRAMS[name] if name in PROGRAMS and _program(PROGRAMS[name]) is None else None


@contextmanager
def running(name):
    """Give an empty database that is thrown away afterwards."""
    with ExitStack() as stack:
        url = stack.enter_context(_server(name)) if name in ("postgres", "mysql") else None
        opened = stack.enter_context(connect(url or name, writable=True))
        if name == "spark":
            opened.execute(["SET spark.sql.shuffle.partitions = 2"])
        yield Database(name, url, opened)


def _require_installed(name):
    if lacking := absent(name):
        message = f"The {name} engine is not installed (no {lacking}). Install it with: make engines"
        if os.environ.get("SCOREWRIGHT_REQUIRE_ENGINES") == "1":
            pytest.fail(message, pytrace=False)
        pytest.skip(message)


def _program(name):
    folders = [
        os.environ.get("PATH", ""),
        "/usr/sbin",
        *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1],
    ]
    if java_home := os.environ.get("JAVA_HOME"):
        folders.append(Path(java_home, "bin"))
    return shutil.which(name, path=os.pathsep.join(map(str, folders)))


@contextmanager
def _server(name):
    """Run a server that listens only on a socket in a private folder, and give its URL."""
    # Not pytest's folder: a socket's path must be short, and the server's user must be able to reach it.
    with tempfile.TemporaryDirectory(prefix="sw-") as folder, open(Path(folder, "log"), "w") as log:
        options = {"cwd": folder, "stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        if os.geteuid() == 0:  # neither server runs as root
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        prepare, serve, url, stop = (_postgres if name == "postgres" else _mariadb)(folder)
        if subprocess.run(prepare, **options).returncode:
            raise RuntimeError(f"Cannot set up {name}:\n{Path(log.name).read_text()}")
        with subprocess.Popen(serve, **options) as process:
            try:
                _wait_for(url, process, log.name)
                yield url
            finally:
                process.send_signal(stop)


def _postgres(folder):
    initdb = Path(_program("initdb")).resolve()
    prepare = [initdb, "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
    serve = [initdb.with_name("postgres"), "-D", "data", "-k", folder, "-h", "", "-p", "5432", "-F"]
    return prepare, serve, f"postgresql://tester@/postgres?host={folder}&port=5432", signal.SIGINT


def _mariadb(folder):
    # With no grant tables there is nothing to install: a database is a folder.
    prepare = ["mkdir", "-p", "data/test"]
    serve = [_program("mariadbd"), "--no-defaults", f"--datadir={folder}/data", f"--tmpdir={folder}"]
    serve += [f"--socket={folder}/socket", "--skip-networking", "--skip-grant-tables"]
    serve += [
        "--character-set-server=utf8mb4",
        "--innodb-log-file-size=8M",
        "--innodb-flush-log-at-trx-commit=0",
    ]
    return prepare, serve, f"mysql://root@localhost/test?unix_socket={folder}/socket", signal.SIGTERM


def _wait_for(url, process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        try:
            with connect(url):
                return
        except EngineError:
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{Path(log).read_text()}")

"""How the dialects differ: one row of named flags for each."""

from dataclasses import dataclass, replace
from typing import Literal

from scorewright.errors import SettingsError
from scorewright.model.frame import suggestion


@dataclass(frozen=True)
class Limits:
    """The vendor's limits that a scoring query can reach. None means that there is none to check."""

    name_bytes: int | None = None
    columns: int | None = None
    statement_bytes: int | None = None
    view_bytes: int | None = None
    list_items: int | None = None
    case_arms: int | None = None
    # Our own limit, not the vendor's: the time to compile a network grows faster than its weights.
    network_weights: int | None = None


@dataclass(frozen=True)
class Dialect:
    """One SQL dialect. `name` is also sqlglot's name for it."""

    name: str
    title: str
    # The engine on which the tests run this dialect. Without one, the dialect is only generated.
    executed_on: str | None = None
    limits: Limits = Limits()

    # Names. "upper" is exact, but the engine stores unquoted names in capitals.
    name_case: Literal["ignored", "exact", "upper"] = "ignored"
    refused_in_names: str = ""

    # Types.
    double: str = "DOUBLE"
    integer: str = "BIGINT"
    text: str = "VARCHAR"
    # The type of a stored text column where that needs a length.
    sized_text: str | None = None
    casts_by_function: bool = False
    booleans_cast_to: str | None = None
    narrows_integers: bool = False
    # Whether the planner rewrites a bracketed sum of integers as one chain, however deep that is.
    flattens_integer_sums: bool = False

    # Numbers. A double is written 0.1, 0.1e0, 0.1d or CAST(0.1 AS DOUBLE).
    double_literal: Literal["plain", "exponent", "suffix", "cast"] = "exponent"
    rounds_literals_twice: bool = False
    # NaN sorts above infinity, or fails every comparison, or cannot be stored.
    nan: Literal["largest", "unordered", "absent"] = "largest"
    infinity: str | None = "Infinity"
    # Where CAST reads any text as 0, the test that a value really is a number.
    number_guard: Literal["affinity", "pattern"] | None = None
    # Whether decimals are converted inexactly, and bad text to NULL, unless both are parsed as text.
    parses_decimals: bool = False
    # Whether the planner decides comparisons from a Parquet file's least and greatest, which leave out NaN.
    trusts_statistics: bool = False
    denormals: bool = True
    underflow_raises: bool = False
    greatest: str = "GREATEST"
    least: str = "LEAST"

    # Text. It is made exact by a COLLATE clause, a COLLATE function, or conversion to bytes.
    exact_text: Literal["clause", "function", "bytes"] | None = None
    collation: str = ""
    ignores_trailing_spaces: bool = False
    empty_text_is_null: bool = False
    national_literals: bool = False
    character: str = "CHR"
    refused_in_literals: str = ""
    concat_function: bool = False
    substring: str = "SUBSTR"

    # What keeps the planner from pasting one stage's expressions into the next, again and again.
    barrier: Literal["offset", "limit", "limit_offset", "hint"] | None = None
    # Whether `['a', 'b'][n]` counts from 1, gives NULL for 0, and is faster than a CASE.
    list_lookup: bool = False
    # How rows are written out in a query.
    rows: Literal["values", "union", "structs", "function"] = "values"
    one_row_table: str | None = None

    # Deployment.
    begin: str | None = None
    commits_after_error: bool = False
    # Lateral stages let a filter on a view reach the table's index, but score a whole table more slowly.
    lateral_views: bool = False
    replace_view: Literal["OR REPLACE", "OR ALTER", "drop"] = "OR REPLACE"
    replace_table: Literal["OR REPLACE", "drop", "rename", "swap"] = "OR REPLACE"
    renames_to_full_name: bool = False
    table_options: str = ""
    select_into: bool = False
    anti_join: Literal["not_exists", "not_in"] = "not_exists"

    @property
    def status(self) -> str:
        """Say whether the dialect is executed or only generated."""
        if self.executed_on:
            return f"{self.title}: executed in the tests of scorewright, on {self.executed_on}."
        return f"{self.title}: only generated, never executed in the tests of scorewright."


_SPARK = Dialect(
    "spark",
    "Spark SQL",
    "Spark",
    Limits(network_weights=2_000),
    refused_in_names="{",
    flattens_integer_sums=True,
    text="STRING",
    replace_table="rename",
    renames_to_full_name=True,
)

_ALL = (
    Dialect(
        "duckdb",
        "DuckDB",
        "DuckDB",
        exact_text="clause",
        collation='"C"',
        list_lookup=True,
        trusts_statistics=True,
        begin="BEGIN",
    ),
    Dialect(
        "sqlite",
        "SQLite",
        "SQLite",
        Limits(columns=2_000),
        double="REAL",
        integer="INTEGER",
        text="TEXT",
        double_literal="plain",
        rounds_literals_twice=True,
        nan="absent",
        infinity="9e999",
        number_guard="affinity",
        greatest="MAX",
        least="MIN",
        exact_text="clause",
        collation="BINARY",
        character="CHAR",
        barrier="limit_offset",
        rows="union",
        begin="BEGIN",
        commits_after_error=True,
        replace_view="drop",
        replace_table="drop",
        anti_join="not_in",
    ),
    Dialect(
        "postgres",
        "PostgreSQL",
        "PostgreSQL",
        Limits(name_bytes=63, columns=1_664),
        name_case="exact",
        double="DOUBLE PRECISION",
        text="TEXT",
        booleans_cast_to="INTEGER",
        double_literal="cast",
        underflow_raises=True,
        exact_text="clause",
        collation='"C"',
        barrier="offset",
        lateral_views=True,
        begin="BEGIN",
        replace_table="rename",
    ),
    Dialect(
        "mysql",
        "MySQL and MariaDB",
        "MariaDB",
        Limits(name_bytes=192, columns=2_500),
        integer="SIGNED",
        text="CHAR CHARACTER SET utf8mb4",
        sized_text="CHAR({}) CHARACTER SET utf8mb4",
        nan="absent",
        infinity=None,
        number_guard="pattern",
        exact_text="bytes",
        character="CHAR",
        concat_function=True,
        barrier="limit",
        rows="union",
        replace_table="swap",
        anti_join="not_in",
    ),
    _SPARK,
    Dialect(
        "clickhouse",
        "ClickHouse",
        "ClickHouse (chdb)",
        name_case="exact",
        double="Float64",
        integer="Int64",
        text="String",
        casts_by_function=True,
        narrows_integers=True,
        parses_decimals=True,
        double_literal="plain",
        nan="unordered",
        infinity="inf",
        character="char",
        concat_function=True,
        rows="function",
        table_options="ENGINE = MergeTree ORDER BY tuple()",
        anti_join="not_in",
    ),
    Dialect(
        "bigquery",
        "BigQuery",
        limits=Limits(name_bytes=300, columns=10_000, statement_bytes=1_024_000, view_bytes=256_000),
        double="FLOAT64",
        integer="INT64",
        text="STRING",
        booleans_cast_to="INT64",
        double_literal="plain",
        nan="unordered",
        infinity="inf",
        exact_text="function",
        rows="structs",
    ),
    Dialect(
        "snowflake",
        "Snowflake",
        limits=Limits(name_bytes=255, list_items=16_384),
        name_case="upper",
        booleans_cast_to="INTEGER",
        double_literal="cast",
        infinity="inf",
        exact_text="function",
        collation="utf8",
    ),
    replace(
        _SPARK,
        name="databricks",
        title="Databricks",
        executed_on=None,
        limits=replace(_SPARK.limits, name_bytes=255),
        replace_table="OR REPLACE",
    ),
    Dialect(
        "redshift",
        "Redshift",
        limits=Limits(name_bytes=127, columns=1_600, statement_bytes=16_000_000),
        double="DOUBLE PRECISION",
        text="VARCHAR(65535)",
        sized_text="VARCHAR({})",
        booleans_cast_to="INTEGER",
        double_literal="cast",
        underflow_raises=True,
        exact_text="function",
        collation="case_sensitive",
        ignores_trailing_spaces=True,
        substring="SUBSTRING",
        barrier="offset",
        rows="union",
        begin="BEGIN",
        replace_table="rename",
    ),
    Dialect("trino", "Trino", limits=Limits(statement_bytes=1_000_000), nan="unordered"),
    Dialect(
        "tsql",
        "SQL Server 2022",
        limits=Limits(name_bytes=128, columns=4_096),
        double="FLOAT",
        text="NVARCHAR(4000)",
        nan="absent",
        infinity=None,
        denormals=False,
        exact_text="clause",
        collation="Latin1_General_100_BIN2",
        ignores_trailing_spaces=True,
        national_literals=True,
        character="NCHAR",
        substring="SUBSTRING",
        barrier="limit",
        begin="SET XACT_ABORT ON;\nBEGIN TRANSACTION",
        replace_view="OR ALTER",
        replace_table="drop",
        select_into=True,
    ),
    Dialect(
        "oracle",
        "Oracle",
        limits=Limits(name_bytes=128, columns=1_000, list_items=1_000, case_arms=32_767),
        name_case="upper",
        refused_in_names='"',
        double="BINARY_DOUBLE",
        integer="NUMBER(19)",
        text="VARCHAR2(4000)",
        double_literal="suffix",
        infinity="INF",
        exact_text="clause",
        collation="BINARY",
        empty_text_is_null=True,
        refused_in_literals="&",
        barrier="hint",
        rows="union",
        one_row_table="dual",
        replace_table="rename",
    ),
)

DIALECTS = {dialect.name: dialect for dialect in _ALL}
_OTHER_NAMES = {"postgresql": "postgres", "mariadb": "mysql", "sqlserver": "tsql", "mssql": "tsql"}


def get_dialect(name: str) -> Dialect:
    """Find a dialect by its name, in any case."""
    name = str(name).partition("://")[0]  # a URL may hold a password
    key = name.lower()
    if dialect := DIALECTS.get(_OTHER_NAMES.get(key, key)):
        return dialect
    executed = ", ".join(d.name for d in _ALL if d.executed_on)
    generated = ", ".join(d.name for d in _ALL if not d.executed_on)
    raise SettingsError(
        f"Unknown dialect {name!r}{suggestion(key, DIALECTS)}. "
        f"Executed in the tests: {executed}. Only generated: {generated}."
    )

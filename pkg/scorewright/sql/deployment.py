"""Putting a model into a database, or into a dbt project."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args

from scorewright._files import PathLike, write_text
from scorewright.errors import DataError, EngineError, SettingsError
from scorewright.model import Model
from scorewright.sql import names
from scorewright.sql.dbt import dbt_files
from scorewright.sql.dialects import Dialect, get_dialect
from scorewright.sql.engines import connect, dialect_of
from scorewright.sql.layout import header
from scorewright.sql.query import require_model
from scorewright.sql.statements import Deployment

Template = Literal["view", "table", "incremental", "reasons", "dbt"]


def deploy(
    model: Model,
    template: Template = "view",
    *,
    name: names.TableName | None = None,
    table: names.TableName = "applications",
    dialect: str | None = None,
    engine: Any = None,
    key: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    reasons: int = 4,
    columns: Mapping[str, str] | None = None,
    replace: bool = False,
    execute: bool = False,
    folder: PathLike | None = None,
) -> str:
    """Give the SQL that puts a model into a database, and run it if asked to.

    Everything that it creates has the column ``model_fingerprint``.

    Parameters
    ----------
    model : Model
    template : {"view", "table", "incremental", "reasons", "dbt"}
        A view; a table of every row's result; a table to which each run adds the keys that it lacks;
        the wording of each reason code; or a dbt model with its tests.
    name : str or list of str, optional
        What to create: "scores" unless given, or "reason_codes" for the reasons.
    table : str or list of str
        The table or view to score. For dbt it may also be "ref('name')" or "source('name', 'table')".
    dialect : str, optional
        The database to write for: that of `engine`, or else "duckdb".
    engine : str or connection, optional
        A URL or an open connection. It is used only with `execute`.
    key : str or list of str
        The columns that identify a row. "incremental" and "dbt" need them.
    keep, reasons, columns
        As for `Model.to_sql`.
    replace : bool
        Replace what has that name already. Otherwise that is an error.
    execute : bool
        Run the SQL on `engine`. If it fails, the earlier scores stay whole.
    folder : path, optional
        The dbt project to write the files into.

    Returns
    -------
    str
        The SQL; for dbt, each file under its path.

    Examples
    --------
    >>> import duckdb
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> connection = duckdb.connect()
    >>> connection.from_df(X).create("applications")
    >>> sql = sw.deploy(model, "table", engine=connection, execute=True)
    >>> connection.sql("SELECT count(*) FROM scores").fetchall()
    [(200,)]
    """
    require_model(model)
    key, keep = names.name_list(key), names.name_list(keep)
    _check_request(template, key, replace, execute, engine, folder)
    if name is None:
        name = "reason_codes" if template == "reasons" else "scores"
    plan = Deployment(model, _dialect(dialect, engine), table, name, key, keep, reasons, columns, replace)
    if template == "dbt":
        files = dbt_files(plan)
        if folder is not None:
            _write(files, Path(folder), replace)
        return "\n".join(f"==> {path} <==\n{text}" for path, text in files.items())
    statements = plan.statements(template)
    if execute:
        _execute(plan, template, statements, engine)
    text = header(model, plan.dialect)
    if len(statements) > 1:
        text += "-- Run this with a client that stops at the first error.\n"
        statements = [plan.dialect.begin, *statements, "COMMIT"] if plan.dialect.begin else statements
    return text + "\n".join(f"{statement};\n" for statement in statements)


def _check_request(
    template: str, key: Sequence[str], replace: bool, execute: bool, engine: Any, folder: PathLike | None
) -> None:
    if template not in get_args(Template):
        raise SettingsError(f"The template must be one of {', '.join(get_args(Template))}; got {template!r}.")
    if template == "incremental" and not key:
        raise SettingsError("An incremental run needs a key: the column or columns that identify a row.")
    if template == "incremental" and replace:
        raise SettingsError("An incremental run only adds rows. To score all rows again, replace a table.")
    if template == "dbt" and execute:
        raise SettingsError("dbt runs its own models. Give the project's folder to write the files into it.")
    if template != "dbt" and folder is not None:
        raise SettingsError(f"Only the dbt template is written into a folder; got the template {template!r}.")
    if execute and (engine is None or (isinstance(engine, str) and "://" not in engine)):
        raise SettingsError(
            "To execute, give the engine as a URL, such as duckdb:///loans.db, or a connection."
        )


def _dialect(name: str | None, engine: Any) -> Dialect:
    if engine is None:
        return get_dialect(name or "duckdb")
    found = dialect_of(engine)
    if name is not None and get_dialect(name) != found:
        raise SettingsError(
            f"The dialect is {name!r}, but the engine is {found.title}. Leave the dialect out."
        )
    return found


def _execute(plan: Deployment, template: str, statements: list[str], engine: Any) -> None:
    with connect(engine, writable=True) as database:
        if template == "incremental":
            with database.isolated():
                bad = database.frame(plan.bad_keys())
            if len(bad):
                count, *values = bad.to_numpy(dtype=object, na_value=None)[0]
                shown = ", ".join(f"{name}={value!r}" for name, value in zip(plan.key, values, strict=True))
                raise DataError(f"A key must identify one row and never be NULL; {count:,} have {shown}.")
        try:
            database.execute(statements)
        except EngineError as error:
            if plan.replace or "already exists" not in str(error):
                raise
            raise EngineError(
                f"{plan.name!r} already exists. Choose another name, or ask to replace it."
            ) from error


def _write(files: Mapping[str, str], folder: Path, replace: bool) -> None:
    if not folder.is_dir():
        raise SettingsError(f"There is no folder {folder}. Give the folder of a dbt project.")
    for path in (folder / name for name in files):
        if path.exists() and not replace:
            raise SettingsError(f"{path} already exists. Choose another name, or ask to replace it.")
    for name, text in files.items():
        try:
            (folder / name).parent.mkdir(exist_ok=True)
        except OSError as error:
            raise SettingsError(f"Cannot write into {folder}: {error.strerror}.") from error
        write_text(folder / name, text)

"""Names in SQL: the user's, which are always quoted, and our own, which never clash with them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from sqlglot import exp

from scorewright.errors import SettingsError
from scorewright.model import Model
from scorewright.model.frame import suggestion
from scorewright.sql.dialects import Dialect

TableName = str | Sequence[str]

_PART = r'"(?:[^"]|"")+"|`[^`]+`|\[[^\]]+\]|[^."`\[][^.]*'
_SLUG_LENGTH = 24


class Aliases:
    """Makes plain aliases that differ, in any case, from each other and from the names in `taken`."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {name.casefold() for name in taken}

    def new(self, prefix: str, hint: str = "") -> str:
        """Give an unused alias that starts with `prefix` and recalls `hint`."""
        letters = unicodedata.normalize("NFKD", hint).encode("ascii", "ignore").decode().lower()
        words = "_".join(re.findall("[a-z0-9]+", letters))[:_SLUG_LENGTH]
        alias = stem = f"{prefix}_{words}" if hint else prefix
        number = 1
        while alias in self._taken:
            number += 1
            alias = f"{stem}_{number}"
        self._taken.add(alias)
        return alias


def identifier(name: str, dialect: Dialect) -> exp.Identifier:
    """Quote a user's name.

    Where the engine stores unquoted names in capitals, a plain lower-case name is taken to be one of those,
    unless it comes in double quotes.
    """
    if not isinstance(name, str) or not name:
        raise SettingsError(f"The name of a table or column must be text that is not empty; got {name!r}.")
    if dialect.name_case == "upper":
        name = name.upper() if re.fullmatch("[a-z][a-z0-9_]*", name) else re.sub('^"(.+)"$', r"\1", name)
    remedy = "Rename it; for a feature, name the table's column with `columns`."
    for character in name:
        if character in dialect.refused_in_names or unicodedata.category(character) in ("Cc", "Cs"):
            raise SettingsError(f"{dialect.title} cannot take {character!r} in the name {name!r}. {remedy}")
    limit = dialect.limits.name_bytes
    if limit and len(name.encode()) > limit:
        raise SettingsError(f"{dialect.title} allows names of {limit} bytes; {name!r} is longer. {remedy}")
    return exp.Identifier(this=name, quoted=True)


def table_parts(name: TableName, dialect: Dialect) -> list[exp.Identifier]:
    """Split "schema.table" at its dots, except inside quotes. A list gives the parts as they are."""
    if isinstance(name, str):
        found = re.findall(_PART, name) if re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", name) else []
        parts = [_unquoted(part, dialect) for part in found]
    else:
        parts = list(name) if isinstance(name, Sequence) else []
    if not 1 <= len(parts) <= 3:
        raise SettingsError(f"A table is named table, schema.table or catalog.schema.table; got {name!r}.")
    return [identifier(part, dialect) for part in parts]


def table(name: TableName, dialect: Dialect) -> exp.Table:
    """Give the node for a user's table."""
    return exp.Table(
        **dict(zip(("this", "db", "catalog"), reversed(table_parts(name, dialect)), strict=False))
    )


def name_list(names: str | Iterable[str] | None) -> list[str]:
    """Take no name, one or several, as a list without repeats."""
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def source_columns(model: Model, columns: Mapping[str, str] | None) -> dict[str, str]:
    """Give the table's column for each of the model's inputs."""
    names = {spec.name: spec.name for spec in model.inputs}
    if columns is not None and not isinstance(columns, Mapping):
        raise SettingsError(f"columns must map features to the table's columns; got {columns!r}.")
    for feature in columns or {}:
        if feature not in names:
            raise SettingsError(
                f"columns names {feature!r}, which the model does not read{suggestion(feature, names)}."
            )
    return {**names, **(columns or {})}


def require_distinct(names: Iterable[str], dialect: Dialect) -> None:
    """Refuse different names that the engine would take for the same column."""
    seen: dict[str, str] = {}
    for name in names:
        stored = identifier(name, dialect).name
        other = seen.setdefault(stored.lower() if dialect.name_case == "ignored" else stored, name)
        if other != name:
            raise SettingsError(
                f"{dialect.title} takes {other!r} and {name!r} for the same column. "
                "Spell them alike if they are one; otherwise name the table's columns with `columns`."
            )


def _unquoted(part: str, dialect: Dialect) -> str:
    if part[0] not in '"`[':
        return part
    inner = part[1:-1].replace('""', '"') if part[0] == '"' else part[1:-1]
    return f'"{inner}"' if dialect.name_case == "upper" else inner

"""A lender's table of reason codes, in any kind of data file."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from scorewright.data.reading import DataFile, fold_name
from scorewright.errors import DataError
from scorewright.model import Input
from scorewright.model.frame import Frame

_TITLES = {
    "feature": ("feature", "variable", "characteristic", "concept"),
    "code": ("reason", "code", "reason_code"),
    "wording": ("wording", "text", "description"),
    "inquiries": ("inquiries",),
}


def read_reason_table(path: Path, features: Collection[str], **options: Any) -> dict[str, Any]:
    """Give the `codes`, `wording` and `inquiries` of a table, with `features` spelled as they are given."""
    file = DataFile(path, **options)
    file.reports_cleaning = False  # no SQL reads this table
    found = {role: [n for n in file.names if fold_name(n) in titles] for role, titles in _TITLES.items()}
    for role, names in found.items():
        if len(names) > 1 or (not names and role in ("feature", "code")):
            raise DataError(f"A reason table needs one column named {' or '.join(_TITLES[role])}.")
    specs = {
        role: Input(n[0], "boolean" if role == "inquiries" else "text") for role, n in found.items() if n
    }
    spelling = {fold_name(name): name for name in features}
    settings: dict[str, Any] = {"codes": {}, "wording": {}, "inquiries": []}
    for batch, _ in file.batches(None, extra=list(specs.values())):
        frame = Frame(batch)
        columns: dict[str, Any] = {role: frame.column(spec) for role, spec in specs.items()}
        values = [column if role == "inquiries" else column.values() for role, column in columns.items()]
        for number, *cells in zip(frame.index, *values, strict=True):
            row = dict(zip(specs, cells, strict=True))
            if not (row["feature"] and row["code"]):
                raise DataError(f"Row {number} needs both a feature and a reason code.")
            name = row["feature"]
            name = name if name in features else spelling.get(fold_name(name), name)
            _agree(settings["codes"], name, row["code"], number)
            if row.get("wording"):
                _agree(settings["wording"], row["code"], row["wording"], number)
            settings["inquiries"] += [name] * int(row.get("inquiries") == 1)
    if not settings["codes"]:
        raise DataError("The table has a header and no rows. Give each feature a row, with its reason code.")
    return {key: value for key, value in settings.items() if value}


def _agree(table: dict[str, str], key: str, value: str, row: int) -> None:
    if table.setdefault(key, value) != value:
        raise DataError(
            f"Row {row} gives {key!r} {value!r}, but an earlier row has {table[key]!r}. Keep one."
        )

"""What `verify` found."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

_SHOWN = 5
_SHOWN_INPUTS = 30


@dataclass(frozen=True, repr=False, eq=False)
class Verification:
    """The outcome of comparing a model's SQL with NumPy. It is false unless they agree.

    Attributes
    ----------
    engine, version : str
        The database that ran the SQL.
    rows, probes : int
        How many of the user's rows, and how many probe rows, were compared.
    mismatched_rows : int
        How many of them differ in any column.
    max_pd_difference : float
        The largest difference in ``pd``; 0 if the model has none.
    mismatches : DataFrame
        The first 1,000 differences: ``source`` ("data", "table" or "probe"), ``row``, ``column``,
        ``expected`` (by NumPy), ``actual`` (by the SQL), and the row's ``inputs`` as a dict.
    problems : tuple of str
        Faults of the SQL as a whole, such as a missing column.
    """

    engine: str
    version: str
    rows: int
    probes: int
    mismatched_rows: int
    max_pd_difference: float
    mismatches: pd.DataFrame
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether the SQL gave the model's result for every row."""
        return not self.mismatched_rows and not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        counts = [
            f"{n:,} {what}{'s' * (n != 1)}"
            for n, what in ((self.rows, "row"), (self.probes, "probe row"))
            if n
        ]
        checked, engine = " and ".join(counts), f"{self.engine} {self.version}"
        if self.ok:
            return (
                f"OK: on {engine}, the SQL matches the model on {checked} "
                f"(largest pd difference {self.max_pd_difference:.2g})."
            )
        where = f" in {self.mismatched_rows:,} of the rows" if self.mismatched_rows else ""
        lines = [f"MISMATCH: on {engine}, the SQL differs from the model{where} (checked: {checked})."]
        lines += [f"  {problem}" for problem in self.problems]
        rows: dict[tuple[str, str], list[Any]] = {}
        for found in self.mismatches.itertuples():
            rows.setdefault((found.source, str(found.row)), []).append(found)
        for (source, row), differences in list(rows.items())[:_SHOWN]:
            lines.append(f"  {source} row {row}:")
            lines += [
                f"    {d.column}: model {_shown(d.expected)}, SQL {_shown(d.actual)}" for d in differences
            ]
            inputs = [f"{name}={_shown(value)}" for name, value in differences[0].inputs.items()]
            lines.append(
                f"    inputs: {', '.join(inputs[:_SHOWN_INPUTS])}{', ...' * (len(inputs) > _SHOWN_INPUTS)}"
            )
        if self.mismatched_rows > _SHOWN:
            lines.append(f"  ... and {self.mismatched_rows - _SHOWN:,} more rows.")
        return "\n".join(lines)


def _shown(value: object) -> str:
    return "NULL" if value is None else repr(value)

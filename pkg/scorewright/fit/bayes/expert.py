"""An expert's table of means and standard deviations, as a model with its uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace
from scipy.special import logit

from scorewright.data.infer import infer_column
from scorewright.errors import ModelError
from scorewright.exchange.libraries_linear import Effect, line, regression, uncertainty_of
from scorewright.exchange.libraries_trees import TREE
from scorewright.model import (
    Axis,
    Coefficient,
    Condition,
    Groups,
    Input,
    Intervals,
    Model,
    Provenance,
    Scale,
    Segments,
    Uncertainty,
)
from scorewright.model.axes import Level
from scorewright.model.columns import Text, is_missing, parse_number
from scorewright.model.frame import Frame, suggestion
from scorewright.model.parts import require
from scorewright.model.table import BASE_ROW

_COLUMNS = ("feature", "level", "lower", "upper", "mean", "sd", "segment")
_INTERCEPTS = (BASE_ROW, "intercept", "(intercept)", "const")


@dataclass(frozen=True)
class _Row:
    """One row of the table. A number that is not given is NaN."""

    number: int
    feature: str
    level: Any
    lower: float
    upper: float
    mean: float
    sd: float
    segment: Any

    @property
    def bounded(self) -> bool:
        return not (math.isnan(self.lower) and math.isnan(self.upper))

    def require(self, condition: object, problem: str) -> None:
        require(condition, f"Row {self.number} of the expert's table: {problem}")


def read_expert(table: pd.DataFrame, scale: Scale | None) -> Model:
    """Make a regression, or rules if the table has segments. With no scale, the regression is linear."""
    rows = _rows(table)
    if any(row.segment is not None for row in rows):
        if scale is None:
            raise ModelError("A table of segments holds bad rates, so it is not linear. Leave method out.")
        model = _rules(rows, scale)
    else:
        model = _regression(rows, scale)
    return replace(model, provenance=replace(model.provenance, maker="Expert's table"))


def _rows(table: pd.DataFrame) -> list[_Row]:
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if "feature" not in table and not isinstance(table.index, pd.RangeIndex):
        table = table.assign(feature=table.index)
    for name in table.columns:
        require(
            name in _COLUMNS,
            f"The expert's table has a column {name!r}{suggestion(name, _COLUMNS)}. "
            f"Its columns can be: {', '.join(_COLUMNS)}.",
        )
    require(
        {"feature", "mean", "sd"} <= set(table.columns) and len(table) and table.columns.is_unique,
        "An expert's table needs rows, and one column each for feature, mean and sd.",
    )
    rows = []
    for number, record in enumerate(table.astype(object).to_dict("records"), 1):
        given = {key: value for key, value in record.items() if not is_missing(value) and value != ""}
        numbers = {key: parse_number(given.get(key)) for key in ("lower", "upper", "mean", "sd")}
        for key, value in numbers.items():
            require(
                value is not None,
                f"Row {number} of the expert's table: {key} is {given.get(key)!r}, not a number.",
            )
        lower, upper, mean, sd = (value or 0.0 for value in numbers.values())
        row = _Row(
            number,
            str(given.get("feature", "")),
            given.get("level"),
            lower,
            upper,
            mean,
            sd,
            given.get("segment"),
        )
        row.require(not lower >= upper, f"lower must be below upper; got {lower:g} and {upper:g}.")
        row.require(row.level is None or not row.bounded, "it has both a level and bounds. Keep one.")
        rows.append(row)
    return rows


def _regression(rows: Sequence[_Row], scale: Scale | None) -> Model:
    effects, coefficients, sds, intercept = [], [], [], 0.0
    for row in rows:
        row.require(row.feature, f"it names no feature. The intercept is {BASE_ROW}.")
        row.require(
            math.isfinite(row.mean) and 0 <= row.sd < math.inf, "it needs a mean, and an sd of 0 or more."
        )
    for name, own in _by_feature(rows).items():
        sds += [row.sd for row in own]
        if all(row.level is None and not row.bounded for row in own):
            own[-1].require(len(own) == 1, f"{name!r} is listed twice. Keep one, or give levels or bounds.")
            if name == BASE_ROW:
                intercept = own[0].mean
                coefficients.append(Coefficient(None, (), intercept))
            else:
                effects.append(line(name, own[0].mean))
                coefficients.append(Coefficient(name, (0,), own[0].mean, slope=True))
            continue
        spec, axis, cells = _divided(name, own)
        values, taken = np.zeros(axis.size), set[int]()
        for row, inside in zip(own, cells, strict=True):
            row.require(taken.isdisjoint(inside), f"it overlaps an earlier bin of {name!r}.")
            values[list(inside)] = row.mean
            taken.update(inside)
            coefficients.append(Coefficient(name, inside, row.mean))
        effects.append(Effect(spec, axis, values.tolist()))
    return regression(effects, intercept, scale, uncertainty_of(coefficients, np.diag(np.square(sds))))


def _rules(rows: Sequence[_Row], scale: Scale) -> Model:
    divided = {name: (own, *_divided(name, own)) for name, own in _by_feature(rows).items() if name}
    segments: dict[Any, list[_Row]] = {}
    for row in rows:
        row.require(row.segment is not None, "it names no segment.")
        segments.setdefault(row.segment, []).append(row)
    rules, beta = [], []
    for segment, members in segments.items():
        stated = {(row.mean, row.sd) for row in members if not math.isnan(row.mean + row.sd)}
        members[0].require(len(stated) == 1, f"the segment {segment!r} needs one mean and one sd.")
        ((mean, sd),) = stated
        members[0].require(
            0 < mean < 1 and sd > 0 and sd**2 < mean * (1 - mean),
            "a segment's mean is a bad rate between 0 and 1, and its sd is above 0 and below "
            f"sqrt(mean * (1 - mean)); got {mean:g} and {sd:g}.",
        )
        size = mean * (1 - mean) / sd**2 - 1
        beta.append((mean * size, (1 - mean) * size))
        inside = [
            sorted(
                {c for row, cells in zip(own, found, strict=True) if row.segment == segment for c in cells}
            )
            for own, _, _, found in divided.values()
        ]
        rules.append(tuple(Condition(axis, tuple(cells)) for axis, cells in enumerate(inside) if cells))
    require(
        all(rules[:-1]) and not rules[-1],
        "The expert's last segment, and no other, must name no feature: it takes all the remaining rows.",
    )
    points = scale.offset - scale.factor * logit([bads / (bads + goods) for bads, goods in beta])
    term = Segments(TREE, tuple(axis for _, _, axis, _ in divided.values()), tuple(rules), points)
    provenance = Provenance(uncertainty=Uncertainty((), (), beta=tuple(beta)))
    return Model(
        tuple(spec for _, spec, _, _ in divided.values()), (term,), 0.0, scale, provenance=provenance
    )


def _by_feature(rows: Sequence[_Row]) -> dict[str, list[_Row]]:
    found: dict[str, list[_Row]] = {}
    for row in rows:
        found.setdefault(BASE_ROW if row.feature.lower() in _INTERCEPTS else row.feature, []).append(row)
    return found


def _divided(name: str, rows: Sequence[_Row]) -> tuple[Input, Axis, list[tuple[int, ...]]]:
    """Give a feature's type, its axis and each row's cells. Beside bounds, a level is a special code."""
    for row in rows:
        row.require(row.level is not None or row.bounded, f"{name!r} needs a level, or lower or upper.")
    numbers = {row: parse_number(row.level) for row in rows if row.level is not None}
    if not any(row.bounded for row in rows):
        spec, levels = _levels(name, [row.level for row in rows])
        groups = list(dict.fromkeys(levels))
        axis = Groups(name, tuple((level,) for level in groups), (len(groups) + 1,))
        return spec, axis, [(groups.index(level),) for level in levels]
    for row, value in numbers.items():
        row.require(
            value is not None and math.isfinite(value), f"{name!r} has bounds, so its level must be a number."
        )
    special = sorted({value or 0.0 for value in numbers.values()})
    cuts = sorted({end for row in rows for end in (row.lower, row.upper) if math.isfinite(end)})
    cells = [
        tuple(range(_place(row.lower, cuts, -1) + 1, _place(row.upper, cuts, len(cuts)) + 1))
        if row.bounded
        else (len(cuts) + 1 + special.index(numbers[row] or 0.0),)
        for row in rows
    ]
    return Input(name), Intervals(name, tuple(cuts), tuple(special), (len(cuts) + len(special) + 1,)), cells


def _place(end: float, cuts: list[float], unbounded: int) -> int:
    return cuts.index(end) if math.isfinite(end) else unbounded


def _levels(name: str, given: list[Any]) -> tuple[Input, list[Level]]:
    """Type the levels as a column that held them would be."""
    if all(str(level).lower() in ("true", "false") for level in given):
        given = [str(level).lower() == "true" for level in given]
    spec, column = infer_column(Frame({name: pd.Series(given, dtype=object)}), name)
    return spec, (column.values() if isinstance(column, Text) else column).tolist()

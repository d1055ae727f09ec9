"""A Model as a points table."""

from collections.abc import Iterator
from itertools import product

from scorewright.errors import ModelError
from scorewright.exchange.cards import NO_REASON, codes_of
from scorewright.exchange.table.reading import best_points
from scorewright.exchange.table.rows import AXIS_COLUMNS, CARD_COLUMNS, REASON_COLUMNS, SECOND
from scorewright.exchange.table.sheets import Table
from scorewright.exchange.table.text import SEPARATOR, quote
from scorewright.model import Axis, Curve, Grid, Intervals, Model, Steps
from scorewright.model.parts import number_text
from scorewright.model.table import BASE_ROW

Record = dict[str, str | float]
# These are written even if empty. An empty reason column says that the model has no reasons.
_ALWAYS = ("feature", "bin", "kind", "lower", "upper", "closed", "levels", "points", "reason")
_EVIDENCE = ("rows", "bad_rate", "woe")
_ORDER = (
    *(*_ALWAYS, "slope", *REASON_COLUMNS, *AXIS_COLUMNS),
    *(name + SECOND for name in AXIS_COLUMNS),
    *(*CARD_COLUMNS, *_EVIDENCE),
)
_LONGEST_LABEL = 200
_CLOSED = {(False, True): "right", (True, False): "left", (True, True): "both", (False, False): "neither"}


def table_rows(model: Model, typed: bool) -> Table:
    """Give the header and the rows. A `typed` file can mark a cell as text, so fewer need quotes."""
    writer = _Writer(model, typed)
    records = [writer.base()]
    for term in model.terms:
        if not isinstance(term, Steps | Curve | Grid):
            raise ModelError(
                f"Cannot export {term.name!r}: a points table holds bins of one input or a pair, not a "
                f"{type(term).__name__.lower()} term. Segments can go to PMML, and any model to SQL."
            )
        records += writer.term(term)
    filled = {column for record in records for column, value in record.items() if value != ""}
    columns = [column for column in dict.fromkeys(_ORDER) if column in _ALWAYS or column in filled]
    return [columns, *([record.get(column, "") for column in columns] for record in records)]


class _Writer:
    """Makes records. What holds for a whole feature, input or reason code goes on its first row only."""

    def __init__(self, model: Model, typed: bool) -> None:
        self.model, self.typed = model, typed
        self.types = {spec.name: spec.type for spec in model.inputs}
        self.shown = dict(iter(model.table().groupby("feature")))
        read = list(dict.fromkeys(axis.input for term in model.terms for axis in term.axes))
        self.input_order = {} if read == list(self.types) else {n: i for i, n in enumerate(self.types, 1)}
        self.unstated = (
            {r.code: (i, r) for i, r in enumerate(model.reasons.codes, 1)} if model.reasons else {}
        )

    def base(self) -> Record:
        """Give the row of base points, which also holds the scale."""
        model = self.model
        record: Record = {"feature": BASE_ROW, "kind": "base", "points": model.intercept}
        if model.scale:
            record |= {name: getattr(model.scale, name) for name in ("base_score", "base_odds", "pdo")}
        if model.output != "score":
            record["output"] = model.output
        if model.reasons and model.reasons.adverse != "below":
            record["adverse"] = model.reasons.adverse
        return record

    def term(self, term: Steps | Curve | Grid) -> Iterator[Record]:
        """Yield a row for each cell."""
        codes, baseline = codes_of(self.model, term, len(term.points))
        shown = self.shown[term.name].tail(len(term.points)).to_dict("records")
        for cell, places in enumerate(product(*(self._places(axis) for axis in term.axes))):
            record: Record = {
                "feature": quote(term.name, self.typed),
                "bin": quote(shown[cell]["bin"].replace(SEPARATOR, "/")[:_LONGEST_LABEL], self.typed),
                "points": term.points[cell],
                **self._reason(codes[cell] or (NO_REASON if any(codes) else None)),
            }
            for axis, place, suffix in zip(term.axes, places, ("", SECOND), strict=False):
                stated = {**place, **(self._input(axis, term.name) if cell == 0 else {})}
                record |= {column + suffix: value for column, value in stated.items()}
            if isinstance(term, Curve) and cell < len(term.slopes):
                record["slope"] = term.slopes[cell]
            if cell == 0 and baseline is not None and not self._is_best(term, baseline):
                record["baseline"] = baseline
            if term.counts and term.counts.weight[cell]:
                record |= {column: round(shown[cell][column], 4) for column in _EVIDENCE}
            yield record

    def _is_best(self, term: Steps | Curve | Grid, baseline: float) -> bool:
        """Tell whether the baseline can be left out, and so follow any edit to the points."""
        reasons = self.model.reasons
        return bool(reasons and reasons.method == "max" and baseline == best_points(term, reasons.adverse))

    def _reason(self, code: str | None) -> Record:
        record: Record = {"reason": quote(code, self.typed)} if code else {}
        if code in self.unstated:
            record["tie_order"], reason = self.unstated.pop(code)
            record["wording"] = quote(reason.text, self.typed) if reason.text != code else ""
            record["inquiries"] = "yes" if reason.inquiries else ""
        return record

    def _input(self, axis: Axis, feature: str) -> Record:
        return {
            "input": quote(axis.input, self.typed) if axis.input != feature else "",
            "type": self.types[axis.input],
            "input_order": self.input_order.get(axis.input, ""),
        }

    def _places(self, axis: Axis) -> Iterator[Record]:
        for position, cell in enumerate(axis.describe()):
            place: Record = {"kind": cell.kind, "fallback": "yes" if position in axis.fallback else ""}
            if isinstance(axis, Intervals) and cell.kind == "interval" and axis.cuts:
                first, last = position == 0, position == len(axis.cuts)
                left, right = position - 1 in axis.open_cuts, position not in axis.open_cuts
                place["lower"], place["upper"] = "" if first else cell.lower, "" if last else cell.upper
                place["closed"] = _CLOSED[not right if first else left, not left if last else right]
            levels = [quote(v, self.typed) if isinstance(v, str) else number_text(v) for v in cell.levels]
            if self.types[axis.input] == "boolean" and cell.kind == "group":
                levels = ["true" if level else "false" for level in cell.levels]
            place["levels"] = f" {SEPARATOR} ".join(levels)
            if len(levels) == 1 and self.types[axis.input] == "number":
                place["levels"] = cell.levels[0]
            elif levels and levels[0].startswith("-") and not self.typed:
                place["levels"] = f" {SEPARATOR} ".join(quote(level, False) for level in levels)
            yield place

"""Every column of the training data, either made a candidate feature or set aside with a notice."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from scorewright import _progress
from scorewright.data.infer import DateColumnError
from scorewright.fit.core.rows import Rows
from scorewright.fit.core.threads import each
from scorewright.fit.demands import Demands
from scorewright.fit.scorecard.cuts import numeric_feature
from scorewright.fit.scorecard.feature import Feature, SetAside
from scorewright.fit.scorecard.levels import category_feature
from scorewright.fit.scorecard.shortlist import MOST_CELLS, shortlist
from scorewright.fit.screening import leakage, not_a_feature
from scorewright.fit.training import Training
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Floats, Indices

_FEWEST_ATOMS, _MOST_ATOMS = 16, 48
# The atoms are coarsened to keep about this many in all, since the work grows as the cube of their number.
_ALL_ATOMS = 1600


@dataclass(frozen=True)
class Candidates:
    """The features in order of name, their values, the rows by cell, and what was noticed on the way."""

    features: list[Feature]
    columns: dict[str, Column]
    rows: Rows
    set_aside: dict[str, str]
    notices: list[str]


def find_candidates(
    training: Training, demands: Mapping[str, Demands], offset: Floats | None = None
) -> Candidates:
    """Read and divide each column. `offset` is the log-odds of bad that each row already has."""
    names = sorted(name for name in demands if not demands[name].exclude)
    events = min(training.evidence[training.bad].sum(), training.evidence[~training.bad].sum())
    atoms = int(
        np.clip(min(1.2 * np.sqrt(round(events)), _ALL_ATOMS / len(demands)), _FEWEST_ATOMS, _MOST_ATOMS)
    )

    def read(name: str) -> tuple[Feature, Indices, Column] | str:
        try:
            return _read(training, demands[name], max(atoms, 2 * demands[name].max_bins))
        except (SetAside, DateColumnError) as error:
            why = str(error) if isinstance(error, SetAside) else "it holds dates or times"
        if demands[name].kept:
            demands[name].refuse(f"it is forced into the card, but {why}.")
        return why

    results = dict(
        zip(names, _progress.track(each(read, names), "Reading features", len(names)), strict=True)
    )
    set_aside = {name: result for name, result in results.items() if isinstance(result, str)}
    found = [result for result in results.values() if not isinstance(result, str)]
    notices = [f"Column {name!r} is left out: {why}." for name, why in set_aside.items()]
    notices += filter(None, (leakage(f.name, column, *f.tally[:2], training) for f, _, column in found))
    features, weight = [feature for feature, _, _ in found], training.evidence
    codes = [cells for _, cells, _ in found]
    rows = Rows(codes, [f.size for f in features], weight, weight * training.bad, offset)
    rows = rows.canonical()
    if rows.size > MOST_CELLS:
        kept = shortlist(features, rows)
        features = [features[i] for i in kept]
        rows = replace(rows, codes=[rows.codes[i] for i in kept], sizes=[f.size for f in features])
    columns = {feature.name: column for feature, _, column in found}
    return Candidates(features, columns, rows, set_aside, notices)


def _read(training: Training, demands: Demands, atoms: int) -> tuple[Feature, Indices, Column]:
    spec, column = training.column(demands.name, demands.as_category)
    if isinstance(column, Text) or demands.as_category or spec.type == "boolean":
        for key in sorted(demands.stated & {"cuts", "required_cuts", "forbidden_cuts"}):
            demands.refuse(f"{key} are for numbers, but it holds {spec.type} values. Use groups.")
        feature, cells = category_feature(spec, column, demands, training)
    else:
        if not demands.stated and (why := not_a_feature(spec.name, column, training)):
            raise SetAside(why)
        feature, cells = numeric_feature(spec, column, demands, training, atoms)
    for key, total in (
        ("min_bin_rows", feature.tally.rows.sum()),
        ("min_bin_bads", feature.tally.bad_rows.sum()),
    ):
        if 2 * getattr(demands, key) > total:
            demands.refuse(
                f"{key}={getattr(demands, key)} leaves no room for two bins, "
                f"as the data has {total:,.0f}. Lower it."
            )
    filled = np.flatnonzero(feature.tally.weight)
    if len(filled) == 1 and not (demands.fixed_cuts or len(demands.groups) > 1):
        narrowed = demands.cuts is not None or demands.forbidden_cuts or demands.groups
        one_bin = "its settings leave it only one bin" if narrowed else "it is constant"
        raise SetAside("it is empty" if filled[0] == feature.size - 1 else one_bin)
    return feature, cells, column

"""Variables that the prior never had: binned for a card, or as lines and levels in a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scorewright.fit.bayes.lattice import RARE
from scorewright.fit.bayes.rows import NewRows
from scorewright.fit.bayes.trends import line_trend
from scorewright.fit.demands import Demands
from scorewright.fit.linear_terms import Encoding, encode_levels, encode_number
from scorewright.fit.scorecard.candidates import Candidates, find_candidates
from scorewright.fit.scorecard.methods import Chooser
from scorewright.model import Coefficient, Curve, Input, Intervals, Steps
from scorewright.model.columns import Text
from scorewright.model.parts import Floats

# The settings that ask for bins, even in a regression.
_BINNING = frozenset({"cuts", "required_cuts", "forbidden_cuts", "groups", "order", "max_bins"})
_CHOOSER = {"method": "smooth", "criterion": "bic", "max_features": None, "max_interactions": 0}


@dataclass(frozen=True)
class Addition:
    """A new term that as yet gives no points. `root @ root.T` is the prior covariance of its coefficients.

    A binned term has the `signs` of its trend, and a prior that was sized with its bins. Otherwise the prior
    is that of standardized columns, and its size is still to be chosen.
    """

    spec: Input
    term: Steps | Curve
    coefficients: list[Coefficient]
    root: Floats
    signs: tuple[int, ...] | None = None
    line_trend: str = "auto"


def wants_bins(demands: Demands) -> bool:
    """Tell whether a feature's own settings speak of bins."""
    return bool(demands.stated & _BINNING)


def screened(
    rows: NewRows, demands: Mapping[str, Demands], notices: list[str], offset: Floats | None = None
) -> Candidates:
    """Read new columns into the rows, setting aside those that cannot be features."""
    found = find_candidates(rows.training, demands, offset)
    rows.columns.update(found.columns)
    # The notices of leakage come last, and are about classes.
    notices += found.notices[: len(found.set_aside) if rows.linear else None]
    return found


def binned(
    rows: NewRows, demands: Mapping[str, Demands], log_odds: Floats, notices: list[str]
) -> list[Addition]:
    """Bin the columns as a Scorecard would, on what the prior's `log_odds` leave unexplained."""
    offset = log_odds - np.average(log_odds, weights=rows.evidence)
    candidates = screened(rows, demands, notices, offset)
    estimate = Chooser(candidates, _CHOOSER).choose()
    additions = []
    for (i, binning), root in zip(estimate.card.items(), estimate.basis.blocks[1:], strict=True):
        feature = candidates.features[i]
        axis, bins = feature.axis(binning)
        trend: Any = binning.trend if feature.demands.trend == "auto" else feature.demands.trend
        term = Steps(feature.name, axis, (0.0,) * axis.size, None, trend if feature.ordered else None)
        cells = (tuple(np.flatnonzero(bins == b).tolist()) for b in range(len(root)))
        coefficients = [Coefficient(feature.name, own, 0.0) for own in cells]
        additions.append(Addition(feature.spec, term, coefficients, root, binning.signs))
    return additions


def unbinned(rows: NewRows, demands: Mapping[str, Demands], notices: list[str]) -> Sequence[Addition]:
    """Give each number a line, held level beyond its outliers, and each category an effect for each level."""
    additions = []
    for feature in screened(rows, demands, notices).features:
        name, column = feature.name, rows.columns[feature.name]
        if isinstance(column, Text) or feature.levels is not None:
            encoding = encode_levels(name, column, rows.evidence, RARE)
        else:
            encoding = encode_number(name, column, rows.evidence, feature.special)
        coefficients, root = _centred(encoding, np.average(encoding.matrix(column), 0, rows.evidence))
        trend = line_trend(feature.demands) if encoding.spread else "auto"
        term = encoding.term(np.zeros(encoding.width))
        additions.append(Addition(feature.spec, term, coefficients, root, None, trend))
    return additions


def _centred(encoding: Encoding, means: Floats) -> tuple[list[Coefficient], Floats]:
    """Give a term's coefficients, and their values for a unit of each standardized column less its mean.

    The term then adds nothing to the average row, which the prior's intercept already describes.
    """
    axis, unit = encoding.axis, np.eye(encoding.width)
    coefficients = [Coefficient(axis.input, (cell,), 0.0) for cell in encoding.indicators]
    root = list(unit[bool(encoding.spread) :] - means)
    if isinstance(axis, Intervals):
        coefficients.append(Coefficient(axis.input, tuple(range(len(axis.cuts) + 1)), 0.0))
        root.append(-means)
        if encoding.spread:  # a slope turns the line about its lower end
            root[-1] = root[-1] - unit[0] * (encoding.centre - axis.cuts[0]) / encoding.spread
            coefficients.append(Coefficient(axis.input, (1,), 0.0, slope=True))
            root.append(unit[0] / encoding.spread)
    return coefficients, np.array(root)

"""How far, and which way, each term or input moves the result."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from scorewright import assess
from scorewright.model import Axis, Curve, Groups, Intervals, Model, Network, Steps
from scorewright.model.columns import Text
from scorewright.model.parts import Floats
from scorewright.reporting.document import rules
from scorewright.reporting.document.study import Sample

_ROWS, _POINTS, _LEVELS = 400, 20, 12


class Profile(NamedTuple):
    """The mean result with an input set to each of some values, and the share of rows near each."""

    name: str
    values: list[float] | list[str]
    results: Floats
    shares: Floats
    numeric: bool

    @property
    def movement(self) -> float:
        """The mean distance of the result from its average."""
        return float(self.shares @ np.abs(self.results - self.shares @ self.results))


def has_network(model: Model) -> bool:
    """Tell whether some of the model is no table."""
    return any(isinstance(term, Network) for term in model.terms)


def movements(sample: Sample) -> dict[str, float]:
    """Give the mean distance of each term's points from their average."""
    found = {}
    for term in sample.model.terms:
        points = _points(sample, term.name)
        found[term.name] = sample.mean(np.abs(points - sample.mean(points))) * bool(np.ptp(points))
    return found


def contrary(sample: Sample) -> list[str]:
    """Name the single features that, by more than chance, give better points to their riskier rows.

    An attribute that shares a concept may do so by design, and is left out.
    """
    model = sample.model
    shared = model.concepts().groupby("concept").filter(lambda rows: len(rows) > 1)["attribute"].tolist()
    names = [t.name for t in model.terms if isinstance(t, Steps | Curve) and t.axis.input not in shared]
    bound, found = ndtri(1 - rules.STRONG / max(len(names), 1)), []
    for name in names:
        area = assess.auc(sample.y, assess.risk_of(model, _points(sample, name)), *sample.weights)
        if area.value < min(rules.CONTRARY, 0.5 - bound * np.sqrt(area.variance)):
            found.append(name)
    return found


def _points(sample: Sample, name: str) -> Floats:
    return np.concatenate([by_term[name] for _, by_term in sample.batches])


def ordinary(sample: Sample, axis: Intervals) -> tuple[Floats, np.ndarray]:
    """Give an input's values, and which rows have one that is neither missing nor a special code."""
    values = sample.each(lambda batch: np.asarray(batch.columns[axis.input]))
    return values, np.isfinite(values) & ~np.isin(values, axis.special)


def profiles(sample: Sample) -> list[Profile]:
    """Give the partial dependence of the result on each input that has values."""
    model = sample.model
    axes = {axis.input: axis for term in model.terms for axis in term.axes}
    X = sample.X[[spec.name for spec in model.inputs]]
    found = (_profile(sample, X, axes[name]) for name in X.columns if name in axes)
    return [profile for profile in found if profile]


def _profile(sample: Sample, X: pd.DataFrame, axis: Axis) -> Profile | None:
    if isinstance(axis, Groups):
        columns = [batch.columns[axis.input] for batch, _ in sample.batches]
        levels = pd.Series(np.concatenate([c.values() if isinstance(c, Text) else c for c in columns]))
        known = levels.notna().to_numpy()
        held = pd.Series(sample.weight).groupby(levels).sum().nlargest(_LEVELS)
    else:
        numbers, known = ordinary(sample, axis)
        middles = (np.arange(_POINTS * known.any()) + 0.5) / _POINTS
        spread = [
            np.quantile(numbers[known], q, weights=sample.weight[known], method="inverted_cdf")
            for q in middles
        ]
        held = pd.Series(spread, dtype=float).value_counts().sort_index()
    if held.empty:
        return None
    rows = np.flatnonzero(known)
    rows = rows[:: -(-len(rows) // _ROWS)]
    varied = X.iloc[np.tile(rows, len(held))].copy()
    varied[axis.input] = held.index.to_numpy().repeat(len(rows))
    results = sample.model.predict(varied, reasons=0)[sample.model.output].to_numpy(np.float64)
    means = np.average(results.reshape(len(held), -1), axis=1, weights=sample.weight[rows])
    shares = held.to_numpy(np.float64) / held.sum()
    return Profile(axis.input, held.index.tolist(), means, shares, isinstance(axis, Intervals))

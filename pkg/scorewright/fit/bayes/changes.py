"""What an update changed, and where the new rows contradict the prior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtr

from scorewright.fit.bayes.rows import NewRows
from scorewright.model import Model, Uncertainty
from scorewright.model.parts import Floats
from scorewright.model.terms import Batch

# The alphas that cross-validation tries.
ALPHAS = tuple(float(f"{mantissa}e{power}") for power in range(-2, 5) for mantissa in (1, 3))[:-1]
# The log-likelihood that each tenfold step from 1 must gain. On few rows the least loss is often luck.
_PRICE = 2.0
# The quantiles that describe a distribution for a plot, and those of a 95% credible interval.
SHARES = ndtr(np.linspace(-3, 3, 31))
INTERVAL = np.array([0.025, 0.975])
# The chance of flagging any row of the table, where the prior is right.
_FALSE_ALARM = 0.05
_LISTED = 6
# How the label of a slope begins.
SLOPE = "per unit"


@dataclass(frozen=True)
class Outcome:
    """An updated model, without its reasons and provenance, and what was found on the way.

    `prior` and `posterior` hold the quantiles at `SHARES` of each row of `changes`. `draw` gives posterior
    draws for some rows. `losses` is the cross-validated loss by alpha.
    """

    model: Model
    uncertainty: Uncertainty
    alpha: float
    changes: pd.DataFrame
    prior: Floats
    posterior: Floats
    draw: Callable[[Batch, int, np.random.Generator], Floats]
    losses: pd.Series | None = None
    convergence: pd.DataFrame | None = None
    details: dict[str, object] = field(default_factory=dict)


def best_alpha(loss: Callable[[float], float], rows: NewRows) -> tuple[float, pd.Series]:
    """Give the alpha with the best held-out likelihood, less a price for leaving 1, and the loss at each."""
    losses = pd.Series([loss(alpha) for alpha in ALPHAS], pd.Index(ALPHAS, name="alpha"), name="loss")
    by_row = np.log(losses.clip(lower=1e-300)) / 2 if rows.linear else losses
    return float((rows.evidence.sum() * by_row + _PRICE * np.abs(np.log10(ALPHAS))).idxmin()), losses


def changes_table(
    labels: pd.DataFrame, before: Floats, after: Floats, interval: Floats, p_values: Floats
) -> pd.DataFrame:
    """Add the numbers to each row's feature, bin and count. Conflicts are judged by Bonferroni's rule."""
    limit = _FALSE_ALARM / max(int((~np.isnan(p_values)).sum()), 1)
    return labels.reset_index(drop=True).assign(
        before=before + 0.0,
        after=after + 0.0,
        lower=interval[:, 0],
        upper=interval[:, 1],
        p_value=p_values,
        conflict=p_values < limit,
    )


def conflict_notice(tested: pd.DataFrame, tree: bool) -> list[str]:
    """Name, in at most one notice, the features or segments on which the new rows contradict the prior."""
    flagged = tested[tested["conflict"]].sort_values("p_value", kind="stable")
    if flagged.empty:
        return []
    names = [f"segment {position + 1}" for position in flagged.index] if tree else flagged["feature"].unique()
    return [
        f"The new rows contradict the prior on {listed(list(names))}. Check that the data means the same."
    ]


def listed(names: Sequence[str]) -> str:
    """Quote the first few names, and count the rest."""
    return ", ".join(map(repr, names[:_LISTED])) + f" and {len(names) - _LISTED} more" * (
        len(names) > _LISTED
    )

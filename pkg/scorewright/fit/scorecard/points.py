"""From log-odds to points: scaled, rounded without bias, and with the base spread over the terms."""

from collections.abc import Sequence

import numpy as np

from scorewright.model.parts import Floats

# The shifts of a term's points that are tried before rounding.
_SHIFTS = np.arange(-20, 20) / 40
# How much more an error in the mean score counts than the same error in one row's.
_BIAS_WEIGHT = 100.0
_FRACTIONS = 100


def round_together(
    points: Sequence[Floats], weights: Sequence[Floats], base: float
) -> tuple[list[Floats], float]:
    """Round each term's points, and the base, so that the errors are small and cancel on average.

    A term is shifted as a whole before it is rounded, so its points keep their order. With each cell weighted
    by its sum of `pd * (1 - pd)`, errors that cancel leave the mean pd as it was.
    """
    options = [np.round(values + _SHIFTS[:, None]) for values in points]
    means, variances = [], []
    for rounded, values, weight in zip(options, points, weights, strict=True):
        errors, shares = rounded - values, weight / weight.sum()
        means.append(errors @ shares)
        variances.append((errors - means[-1][:, None]) ** 2 @ shares + 1e-9 * np.abs(_SHIFTS))
    # For each fraction of a point that the bias may have so far, keep the choices with the least variance.
    bias, variance, chosen = np.array([-base]), np.zeros(1), np.zeros((1, 0), dtype=np.intp)
    for mean, own in zip(means, variances, strict=True):
        bias, variance = (bias[:, None] + mean).ravel(), (variance[:, None] + own).ravel()
        order = variance.argsort(kind="stable")
        best = order[np.unique(np.floor(bias[order] % 1 * _FRACTIONS), return_index=True)[1]]
        chosen = np.column_stack([chosen[best // len(mean)], best % len(mean)])
        bias, variance = bias[best], variance[best]
    pick = (variance + _BIAS_WEIGHT * (bias - np.round(bias)) ** 2).argmin()
    return [rounded[i] for rounded, i in zip(options, chosen[pick], strict=True)], float(
        np.round(-bias[pick])
    )


def spread(base: float, terms: int, whole: bool) -> Floats:
    """Share the base among the terms: evenly, or in whole points with the odd ones going to the first."""
    if not whole:
        return np.full(terms, base / terms)
    share, odd = divmod(base, terms)
    return np.full(terms, share) + (np.arange(terms) < odd)


def keep_trend(values: Floats, signs: Sequence[int], least: Floats | None = None) -> Floats:
    """Give points whose every step goes against its sign of risk, by no less than `least`.

    This removes a solver's last rounding errors, and any that rounding a pair's points would add.
    """
    values = values.copy()
    for cut, sign in enumerate(signs):
        limit = values[cut] - sign * (0 if least is None else least[cut])
        if sign * (values[cut + 1] - limit) > 0:
            values[cut + 1] = limit
    return values

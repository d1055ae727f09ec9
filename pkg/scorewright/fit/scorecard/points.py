"""From log-odds to points: scaled, rounded without bias, and with the base spread over the terms."""

from collections.abc import Sequence

import numpy as np

from scorewright.model.parts import Floats

# The shifts of a term's points that are tried before rounding.
_SHIFTS = np.arange(-20, 20) / 40
# How much more an error in the mean score counts than the same error in one row's.
_BIAS_WEIGHT = 100.0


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
    chosen = [int(variance.argmin()) for variance in variances]
    bias = sum(mean[i] for mean, i in zip(means, chosen, strict=True)) - base
    for _ in range(3):
        for term, (mean, variance) in enumerate(zip(means, variances, strict=True)):
            trials = bias - mean[chosen[term]] + mean
            chosen[term] = int((variance + _BIAS_WEIGHT * (trials - np.round(trials)) ** 2).argmin())
            bias = trials[chosen[term]]
    return [rounded[i] for rounded, i in zip(options, chosen, strict=True)], float(np.round(-bias))


def spread(base: float, terms: int, whole: bool) -> Floats:
    """Share the base among the terms: evenly, or in whole points with the odd ones going to the first."""
    if not whole:
        return np.full(terms, base / terms)
    share, odd = divmod(base, terms)
    return share + (np.arange(terms) < odd)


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

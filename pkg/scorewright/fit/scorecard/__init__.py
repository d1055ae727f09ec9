"""The scorecard: bins, level groups and points chosen together."""

from scorewright.fit.scorecard.estimator import Scorecard

__all__ = ["Scorecard"]

"""Predictive Models with Explanatory Concepts (Turner and McBurnett, 2019)."""

from scorewright.fit.pmec.estimator import PMEC

__all__ = ["PMEC"]

"""Bayesian updating: an existing model, adapted to new rows."""

from scorewright.fit.bayes.estimator import BayesianUpdate

__all__ = ["BayesianUpdate"]

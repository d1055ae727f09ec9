"""Estimators: each makes a Model from data."""

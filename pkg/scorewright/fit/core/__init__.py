"""Logistic regression on coded rows, with priors, offsets and linear constraints."""

"""PMML Scorecard documents."""

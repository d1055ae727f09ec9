"""The peers that the scorecard studies measure against, set up as strongly as their options allow."""

import warnings

import pandas as pd


def optbinning_card(X, y, special_codes=None, n_jobs=None):
    """Fit optbinning's scorecard, with empirical points for missing values and special codes."""
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    process = BinningProcess(
        list(X),
        categorical_variables=[name for name in X if not pd.api.types.is_numeric_dtype(X[name])],
        binning_fit_params={
            name: {"special_codes": {str(code): [code] for code in codes}}  # a bin for each code
            for name, codes in (special_codes or {}).items()
        },
        n_jobs=n_jobs,
    )
    card = Scorecard(
        process,
        LogisticRegression(max_iter=1000),
        scaling_method="pdo_odds",
        scaling_method_params={"pdo": 20, "odds": 50, "scorecard_points": 600},
    )
    with warnings.catch_warnings(action="ignore"):
        return card.fit(X, y, metric_special="empirical", metric_missing="empirical")


def ebm(X, y):
    """Fit an additive explainable boosting machine."""
    from interpret.glassbox import ExplainableBoostingClassifier

    with warnings.catch_warnings(action="ignore"):
        return ExplainableBoostingClassifier(interactions=0, outer_bags=4, n_jobs=1).fit(X, y)


def filled_bins(card):
    """Count the bins that hold training rows, in our scorecard or in optbinning's."""
    if hasattr(card, "model_"):
        return int((card.model_.table()["rows"] > 0).sum())
    return int((card.table("detailed")["Count"] > 0).sum())


def verdict(claim, figure, met):
    """Print one target with the figure measured, and give whether it is met."""
    print(f"{'met   ' if met else 'MISSED'}  {claim}: {figure}")
    return bool(met)

"""A simulated portfolio whose factors are known, and readings of a model that use only its scores."""

import numpy as np
import pandas as pd

LOADINGS = pd.DataFrame(
    {
        "Arrears": {"late_30": 0.95, "late_60": 0.9, "late_90": 0.8, "paid_share": -0.7},
        "Debt": {"balance": 0.9, "usage": 0.8, "cards": 0.6},
    }
).fillna(0.0)
NAMED = {"Arrears": "late_30", "Debt": "balance"}
CODES = {"late_90": [-9, -8]}


def portfolio(rows=3000, seed=0):
    """`late_60` has the "wrong" sign, and `age` and `home` load nowhere."""
    rng = np.random.default_rng(seed)
    unique = np.sqrt(1 - np.square(LOADINGS).sum(axis=1).to_numpy())
    z = rng.normal(size=(rows, 2)) @ LOADINGS.to_numpy().T + unique * rng.normal(size=(rows, len(LOADINGS)))
    Z = pd.DataFrame(z, columns=LOADINGS.index).assign(age=rng.normal(size=rows))
    home = rng.choice(["own", "rent", "O'Neil"], rows)
    log_odds = Z.to_numpy() @ [1.3, -0.6, 0.3, -0.2, 0.3, 0.4, 0.1, -0.5] + 0.7 * (home == "rent") - 1.5
    X = (Z * [1, 2, 0.5, 0.1, 1000, 20, 2, 10] + [5, 9, 3, 0.5, 5000, 90, 9, 50]).round(4)
    return X.assign(home=home), pd.Series(log_odds + rng.logistic(size=rows) > 0).astype(int)


def awkward_portfolio(rows=3000, seed=0):
    """The same with gaps, a risky special code, outliers, a boolean, and a flag that is set or empty."""
    X, y = portfolio(rows, seed)
    draws = np.random.default_rng(seed + 1).random((5, rows))
    X["usage"] = X["usage"].mask(draws[0] < 0.25)
    X["late_90"] = X["late_90"].mask(draws[1] < 0.02 + 0.15 * y, -9)
    X["balance"] = X["balance"].mask(draws[2] < 0.01, 1e12)
    return X.assign(
        phone=draws[3] < 0.7 - 0.2 * y, judgment=np.where(draws[4] < 0.05 + 0.1 * y, 1, np.nan)
    ), y


def score(model, X):
    return model.predict(X, reasons=0)["score"].to_numpy()


def gains(model, X):
    """Equation 15 as it is written: put a concept's attributes at their best values, and score again."""
    moved = {
        code: score(model, X.assign(**dict(zip(part["attribute"], part["best"], strict=True))))
        for code, part in model.concepts().groupby("code", sort=False)
    }
    return pd.DataFrame(moved, index=X.index).sub(score(model, X), axis=0)


def ranked(shortfalls, count=4):
    rows = []
    for row in shortfalls.round(6).to_dict("records"):
        codes = sorted((code for code in row if row[code] > 0), key=lambda code: -row[code])
        rows.append((codes + [""] * count)[:count])
    return rows


def reasons(model, X):
    return model.predict(X).filter(like="reason_").fillna("").to_numpy().tolist()

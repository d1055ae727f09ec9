"""A scorecard's coefficients and standard errors, laid out as statsmodels does."""

import html
import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from scorewright.model import Model
from scorewright.model.display import printable

_WIDTH = 100
_FORMATS = {
    "coef": ".4f",
    "std_err": ".4f",
    "z": ".2f",
    "p_value": ".3f",
    "ci_lower": ".3f",
    "ci_upper": ".3f",
}
_HEADERS = ("coef", "std err", "z", "P>|z|", "[0.025", "0.975]")
_NOTE = (
    "Coefficients are log-odds of bad, against each feature's largest bin, before points are rounded. "
    "{prior} "
    "Standard errors are posterior standard deviations that take the bins as given and ignore trend limits. "
    "The same data chose the bins, so the p-values are too small: judge the card on held-out rows."
)
_PRIORS = {
    True: "They are shrunk by a prior learned from the data.",
    False: "They are maximum likelihood but for a weak prior that keeps them finite.",
}


@dataclass(frozen=True)
class Summary:
    """The figures of a fit. `coefficients` has one row for each estimate."""

    coefficients: pd.DataFrame
    statistics: dict[str, str]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        half = _WIDTH // 2 - 2
        facts = [f"{key}:{printable(value):>{half - len(key) - 1}}" for key, value in self.statistics.items()]
        lines = ["Scorecard results".center(_WIDTH).rstrip(), "=" * _WIDTH]
        lines += ["    ".join(facts[i : i + 2]) for i in range(0, len(facts), 2)]
        room = _WIDTH - 9 * len(_HEADERS)
        lines += ["=" * _WIDTH, " " * room + "".join(f"{header:>9}" for header in _HEADERS), "-" * _WIDTH]
        for feature, part in self.coefficients.groupby("feature", sort=False):
            if feature != "(intercept)":
                lines.append(printable(feature))
            for row in part.to_dict("records"):
                label = f"  {printable(row['bin'])}" if row["bin"] else feature
                label = label if len(label) < room else f"{label[: room - 4]}..."
                lines.append(
                    f"{label:<{room}}" + "".join(f"{row[k]:>9{form}}" for k, form in _FORMATS.items())
                )
        return "\n".join([*lines, "=" * _WIDTH, *(textwrap.fill(printable(n), _WIDTH) for n in self.notes)])

    def _repr_html_(self) -> str:
        formatters = {key: f"{{:{form}}}".format for key, form in _FORMATS.items()}
        facts = pd.Series(self.statistics).to_frame().to_html(header=False)
        table = self.coefficients.to_html(index=False, formatters=formatters)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{facts}{table}{notes}</div>'


def summarize(model: Model) -> Summary:
    """Lay out what a Scorecard recorded in its model's provenance."""
    provenance = model.provenance
    assert provenance.uncertainty and provenance.data
    labels = {name: part["bin"].tolist() for name, part in model.table().groupby("feature")}
    found = provenance.uncertainty.coefficients
    estimates, errors = (
        np.array([c.estimate for c in found]),
        np.sqrt(provenance.uncertainty.matrix().diagonal()),
    )
    coefficients = pd.DataFrame(
        {
            "feature": [c.term or "(intercept)" for c in found],
            "bin": [labels[c.term][c.cells[0]] if c.term else "" for c in found],
            "coef": estimates,
            "std_err": errors,
            "z": estimates / errors,
            "p_value": 2 * ndtr(-np.abs(estimates / errors)),
            "ci_lower": estimates - ndtri(0.975) * errors,
            "ci_upper": estimates + ndtri(0.975) * errors,
        }
    )
    data, details, method = provenance.data, provenance.details, provenance.settings["method"]
    statistics = {
        "Target": data.target or "y",
        "Rows": f"{data.rows:,}",
        "Method": method,
        "Effective rows": f"{data.effective_rows:,.0f}",
        "Features": str(len(model.inputs)),
        "Log-likelihood": f"{details['log_likelihood']:,.2f}",
        "Coefficients": str(details["parameters"]),
        "Null log-likelihood": f"{details['null_log_likelihood']:,.2f}",
        "AIC": f"{details['aic']:,.2f}",
        "Pseudo R-squared": f"{1 - details['log_likelihood'] / details['null_log_likelihood']:.4f}",
        "BIC": f"{details['bic']:,.2f}",
    }
    warnings = (f"Warning: {warning}" for warning in provenance.warnings)
    return Summary(coefficients, statistics, (_NOTE.format(prior=_PRIORS[method == "smooth"]), *warnings))

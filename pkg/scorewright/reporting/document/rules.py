"""The thresholds behind the findings, which the document prints. They are conventions, and no rule of law."""

from typing import Any

SIGNIFICANT, STRONG = 0.05, 0.01
FEW_BADS, FEW_ROWS = 50, 10
MANY_EXCLUDED = 0.05
MANY_FLAGGED = 0.01
WEAK_GINI, SUSPECT_GINI = 0.3, 0.9
FALL, STEEP_FALL = 0.1, 0.25
MATERIAL, UNDERSTATED = 0.05, 0.1
CONCENTRATED = 0.25
SHIFT, LARGE_SHIFT = 0.1, 0.25
SAME_FIRST, FIRST_GIVEN = 0.5, 0.9
FOUR_FIFTHS = 0.8
CONTRARY = 0.48


def material(found: Any) -> Any:
    """Tell whether a gap from expectation is large enough to matter. On many rows, any is significant."""
    if "bias" in found:
        return abs(found["bias"]) > MATERIAL * found["rmse"]
    return abs(found["bad_rate"] - found["pd"]) > MATERIAL * found["pd"]


# The check, what makes it a warning, and what makes it a problem.
RULES = (
    (
        "Samples",
        f"No sample is known to be held out; the rows labelled training are not the model's; a sample has "
        f"under {FEW_BADS} bads; over {MANY_EXCLUDED:.0%} of rows are left out; or over {MANY_FLAGGED:.0%} "
        "of a sample gets fallback points",
        "A sample labelled as held out was fitted on",
    ),
    (
        "The model",
        f"A feature's points alone have an AUC under {CONTRARY}, and below 0.5 with p under {STRONG} over "
        f"the number of features; or a bin of under {FEW_ROWS} training rows halves or doubles the odds",
        "",
    ),
    (
        "Discrimination",
        f"Gini is under {WEAK_GINI} or over {SUSPECT_GINI}; it is over {FALL:.0%} below its training value, "
        f"with p < {SIGNIFICANT}; or the challenger ranks better, with p < {SIGNIFICANT}",
        f"The AUC's interval reaches 0.5; or Gini is over {STEEP_FALL:.0%} below its training value, with "
        f"p < {STRONG}",
    ),
    (
        "Accuracy of an amount",
        f"The error is over {FALL:.0%} above its training value; or the mean error is not 0, with "
        f"p < {SIGNIFICANT}",
        "R-squared is 0 or less",
    ),
    (
        "Calibration",
        f"The mean PD is outside the bad rate's 95% interval; Hosmer and Lemeshow's p < {SIGNIFICANT}; a "
        f"grade's Jeffreys p is below {SIGNIFICANT} over the number of grades; or the Herfindahl index is "
        f"over {CONCENTRATED}",
        f"The bad rate is over {UNDERSTATED:.0%} above the mean PD, with Jeffreys p < {STRONG}",
    ),
    (
        "Stability",
        f"The PSI of the score or of a feature is {SHIFT} or more, with p below {STRONG} over the number of "
        f"tests; or a period's bad rate differs from its mean PD, with p below {SIGNIFICANT} over the "
        "number of periods",
        f"The PSI of the score is {LARGE_SHIFT} or more, with p as small",
    ),
    (
        "Reasons",
        f"A named method's first reason comes first for under {SAME_FIRST:.0%} of declined rows, or is "
        f"given for under {FIRST_GIVEN:.0%}; a declined row has no reason; a code has no wording; or there "
        "is only one code",
        "",
    ),
    (
        "Fairness",
        f"A group's approval rate is under {FOUR_FIFTHS:.0%} of the reference group's; its PD or prediction "
        f"is off, with p below {SIGNIFICANT} over the number of groups; or the model reads the column",
        f"The approval rate is that low, with p < {SIGNIFICANT}",
    ),
    ("SQL", "", "Any result differs from the model's"),
    ("R", "A refit that should be close is outside its tolerance", "A result that must be equal is not"),
)

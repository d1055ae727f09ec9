"""The German credit data, which the demo uses.

Hans Hofmann (1994), Statlog (German Credit Data), UCI Machine Learning Repository, doi:10.24432/C5NC77,
under CC BY 4.0. In this copy the coded values are spelled out, and `bad` is 1 for a bad credit.
"""

from pathlib import Path

import pandas as pd

PATH = Path(__file__).with_name("german.csv")
CREDIT = "German credit data: Hans Hofmann (1994), UCI, doi:10.24432/C5NC77, CC BY 4.0"
# Sex, age and nationality, which a lender may not score.
PROTECTED = ["personal_status_and_sex", "age_in_years", "foreign_worker"]


def german_credit() -> tuple[pd.DataFrame, pd.Series]:
    """Give the features, without sex, age and nationality, and the target."""
    data = pd.read_csv(PATH)
    return data.drop(columns=["bad", *PROTECTED]), data["bad"]

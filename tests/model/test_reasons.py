import pandas as pd
import pytest

from scorewright.errors import DataError, SettingsError
from scorewright.model import Curve, Input, Intervals, Model, Steps
from tests.cards import every_kind_of_term, small_card

APPLICANTS = pd.DataFrame(
    [(3000, "own", 0), (100, "own", 0), (100, "rent", 3), (3000, "rent", 3), (-999, "own", 3)],
    columns=["income", "home", "inquiries"],
)  # scores: 600, 580, 555, 575, 515


def listed(model, X=APPLICANTS, count=4):
    return [row.dropna().tolist() for _, row in model.predict(X, count).filter(like="reason").iterrows()]


def baselines(model):
    return {charge.term: charge.baseline for charge in model.reasons.charges}


def test_points_below_maximum_with_ties_in_model_order_and_no_reason_without_loss():
    assert listed(small_card()) == [
        [],
        ["income"],
        ["income", "home", "inquiries"],
        ["home", "inquiries"],
        ["income", "inquiries"],
    ]


def test_ties_follow_the_order_of_the_users_codes():
    assert listed(small_card().with_reasons(codes={"home": "H", "income": "I"}))[2] == ["H", "I", "inquiries"]


def test_features_that_share_a_code_add_their_shortfalls():
    model = small_card().with_reasons(
        codes={"income": "A", "home": "B", "inquiries": "B"}, wording={"B": "Why"}
    )
    assert listed(model)[2] == ["B", "A"]
    assert [(reason.code, reason.text) for reason in model.reasons.codes] == [("A", "A"), ("B", "Why")]


def test_the_average_of_all_applicants():
    model = small_card().with_reasons("mean")
    assert baselines(model) == {"income": 172, "home": 192, "inquiries": 199}
    assert listed(model)[1:3] == [[], ["home", "inquiries"]]
    weighted = small_card().with_reasons("mean", X=APPLICANTS, sample_weight=[1, 0, 0, 0, 2])
    assert baselines(weighted) == {"income": 146.666667, "home": 200, "inquiries": 196.666667}


def test_the_average_of_applicants_at_the_passing_score():
    model = small_card().with_reasons("cutoff", cutoff=575, X=APPLICANTS)
    assert baselines(model) == {"income": 190, "home": 190, "inquiries": 197.5}
    assert (model.reasons.cutoff, model.reasons.band) == (575, 10)
    assert listed(model)[2] == ["income", "home", "inquiries"]
    assert baselines(model.with_reasons("cutoff", cutoff=575, band=0, X=APPLICANTS))["income"] == 200
    assert baselines(model.with_reasons(codes={"home": "H"})) == baselines(model)
    assert model.with_reasons("max") == small_card()


def test_inquiries_come_fifth_whatever_their_rank_but_only_if_they_cost_points():
    names = ["a", "b", "c", "d", "e", "inq"]
    terms = [Steps(n, Intervals(n, [0, 1]), [0, 20 - 2 * i, 20 - 2 * i - 99, 0]) for i, n in enumerate(names)]
    model = Model([Input(name) for name in names], terms).with_reasons(inquiries="inq")
    X = pd.DataFrame([[0] * 6, [0] * 5 + [1], [0] * 5 + [2], [1] * 5 + [0]], columns=names)
    assert listed(model, X) == [[*"abcd", "inq"], [*"abcd"], ["inq", *"abc"], ["inq"]]
    assert model.predict(X)["reason_5"].notna().tolist() == [True, False, False, False]
    assert listed(model.with_reasons(codes={"inq": "08"}), X)[0] == [*"abcd", "08"]
    assert "reason_5" not in model.with_reasons(inquiries=[]).predict(X)


def test_the_maximum_of_a_curve_is_at_an_end_or_comes_from_applicants():
    def curve(slopes):
        return Model([Input("x")], [Curve("x", Intervals("x", [0, 10]), [0, 0, 3, 1], slopes)])

    assert baselines(curve([1, 2, -1]).with_reasons()) == {"x": 20}
    with pytest.raises(SettingsError, match="pass X"):
        curve([-1, 2, 0]).with_reasons()
    assert baselines(curve([-1, 2, 0]).with_reasons(X={"x": [-50, 4]})) == {"x": 50}
    with pytest.raises(SettingsError, match="'net' is found from applicants"):
        every_kind_of_term().with_reasons()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "best"}, "one of max, mean, cutoff; got 'best'"),
        ({"method": "cutoff", "X": APPLICANTS}, "need cutoff"),
        ({"method": "cutoff", "cutoff": 580}, "pass X"),
        ({"method": "cutoff", "cutoff": 700, "X": APPLICANTS}, "No applicant scores from 700 to 710"),
        ({"cutoff": 580}, "apply only to"),
        ({"method": "mean", "X": APPLICANTS, "sample_weight": [1, 1, 1, 1, -1]}, "none of them negative"),
        ({"codes": {"incme": "A"}}, "did you mean 'income'"),
        ({"codes": {"income": ""}}, "must map names to text"),
        ({"wording": {"Z": "text"}}, "no reason code 'Z'"),
        ({"inquiries": ["income", "home"]}, "must share one reason code"),
    ],
)
def test_bad_settings_are_named(arguments, message):
    with pytest.raises((SettingsError, DataError), match=message):
        small_card().with_reasons(**arguments)

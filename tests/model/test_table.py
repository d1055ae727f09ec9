import math

import pandas as pd
import pytest
from msgspec.structs import replace

from scorewright.model import Condition, Groups, Input, Intervals, Model, Provenance, Sample, Segments, Steps
from tests.cards import every_kind_of_term, small_card


def test_woe_and_iv_follow_their_definitions():
    home = small_card().table().query("feature == 'home'")
    woe = [math.log((50 / 72) / (10 / 28)), math.log((22 / 72) / (18 / 28)), 0, 0]
    assert home["woe"].tolist() == pytest.approx(woe)
    assert home["iv"].sum() == pytest.approx((50 / 72 - 10 / 28) * woe[0] + (22 / 72 - 18 / 28) * woe[1])
    assert home["bad_rate"].tolist() == pytest.approx([1 / 6, 0.45, math.nan, math.nan], nan_ok=True)
    assert home["fallback"].tolist() == [False, False, True, True]
    assert home[["lower", "upper"]].isna().all(axis=None)


def test_a_bin_with_no_bads_gets_half_a_row_of_each():
    assert small_card().table()["woe"][2] == pytest.approx(math.log((20.5 / 72) / (0.5 / 28)))
    sample = Sample("", 100, 100.0, 28.0, effective_rows=25.0, weight_kind="sampling")
    weighted = replace(small_card(), provenance=Provenance(data=sample))
    assert weighted.table()["woe"][2] == pytest.approx(math.log((22 / 72) / (2 / 28)))


def test_labels_state_the_real_cuts_and_their_sides():
    axis = Intervals("x", [0.0100905, 0.0129155], special=[-9], open_cuts=[1])
    table = Model([Input("x")], [Steps("x", axis, range(5))]).table()
    labels = ["(-inf, 0.0100905]", "(0.0100905, 0.0129155)", "[0.0129155, inf)", "special -9", "missing"]
    assert table["bin"].tolist() == labels
    assert table["upper"].dropna().tolist() == [0.0100905, 0.0129155, math.inf]


def test_every_kind_of_term_has_rows_with_the_same_columns():
    table = every_kind_of_term().table()
    assert list(table) == list(small_card().table())
    sizes = {"(base)": 1, "owner": 4, "curve": 4, "x:z": 16, "tree": 3, "net": 1}
    assert table.groupby("feature").size().to_dict() == sizes
    assert {"true", "[0, 10] & b | c", "x: (-inf, 0) | missing; z: b | c"} <= set(table["bin"])
    assert "+0.5 per unit" in repr(every_kind_of_term())


def test_the_display_shows_every_bin_with_its_points():
    lines = [line.split() for line in repr(small_card()).splitlines()]
    assert ["special", "-999", "10", "90.0%", "-3.142", "120"] in lines
    assert ["unseen", "*", "0", "192"] in lines


def test_users_text_stays_text_in_both_displays():
    levels = ["<script>alert(1)</script>", "[bold]x[/bold]", "\x1b[31m", ":smile:"]
    term = Steps("<b>", Groups("a", [[level] for level in levels]), range(6))
    model = Model([Input("a", "text")], [term])
    assert "<script>" not in model._repr_html_() and "<b>" not in model._repr_html_()
    assert "&lt;script&gt;alert(1)" in model._repr_html_()
    assert "[bold]x[/bold]" in repr(model) and ":smile:" in repr(model) and "\x1b" not in repr(model)
    assert pd.Series(levels).isin(model.table()["bin"]).all()


def test_a_segment_joins_neighbouring_intervals():
    axes = (Intervals("a", (1, 2, 3, 4), special=(-1,), open_cuts=(1,)), Groups("b", (("x",), ("y",))))
    rules = ((Condition(0, (4, 0, 1, 3, 5, 6)), Condition(1, (0, 1))), ())
    model = Model((Input("a", "number"), Input("b", "text")), (Segments("tree", axes, rules, (1, 2)),))
    assert model.table()["bin"].tolist() == [
        "a: (-inf, 2) | (3, inf) | special -1 | missing; b: x | y",
        "otherwise",
    ]

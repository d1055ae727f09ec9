"""Scorecards from other tools: results worked out on paper, pypmml's results, and refusals."""

import math
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scorewright as sw
from scorewright.errors import ModelError, ScorewrightWarning
from tests.exchange.documents import TRUE, S, X, Y, among, call, characteristic, compound, document, simple

pytestmark = pytest.mark.filterwarnings("error")
LOW, MISSING = simple("x", "lessThan", 10), simple("x", "isMissing")
THREE = characteristic((MISSING, 1), (LOW, 2), (TRUE, 3))


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        (tmp_path / "card.pmml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return sw.import_model(tmp_path / "card.pmml", **options)

    return read


def scores(model, **columns):
    return model.predict(columns)["score"].tolist()


def reasons(model, **row):
    return model.predict(row).filter(like="reason").iloc[0].dropna().tolist()


@pytest.mark.parametrize("version", ["4_1", "4_2", "4_4"])
def test_mixed_sides_and_the_first_true_attribute(load, version):
    body = characteristic(
        (simple("x", "lessThan", 0), 1),
        (simple("x", "equal", 0), 2),
        (simple("x", "lessOrEqual", 0.1), 3),
        (simple("x", "lessThan", 0.05), 99),
        (simple("x", "greaterOrEqual", 5), 5),
        (simple("x", "isNotMissing"), 4),
        (TRUE, 6),
    )
    model = load(document(body, card='useReasonCodes="false" initialScore="100"', version=version))
    x = [-math.inf, -5e-324, 0, 5e-324, 0.1, math.nextafter(0.1, 1), math.nextafter(5, 0), 5, None]
    assert scores(model, x=x) == [101, 101, 102, 103, 103, 104, 104, 105, 106]
    assert list(model.predict({"x": 1})) == ["score", "flags"]
    assert sw.verify(model).ok


@pytest.mark.parametrize(
    ("predicate", "holds"),
    [
        (simple("x", "notEqual", 1), False),
        (among("x", "1 2", "isNotIn"), False),
        (compound("or", LOW, MISSING), True),
        (compound("and", LOW, MISSING), False),
        (compound("xor", LOW, MISSING), False),
        (compound("surrogate", LOW, TRUE), True),
        (compound("surrogate", compound("and", LOW, "<False/>"), TRUE), False),
    ],
)
def test_a_missing_value_is_unknown(load, predicate, holds):
    assert scores(load(document(characteristic((predicate, 1), (TRUE, 0)))), x=[None]) == [holds]


def test_arrays_and_escaped_text(load):
    array = r'plain "two words" "say \"hi\"" a&lt;b 007'
    model = load(document(characteristic((among("s", array), 1), (TRUE, 0))))
    assert scores(model, s=["plain", "two words", 'say "hi"', "a<b", "007", "two", "7"]) == [1] * 5 + [0] * 2


def test_a_linear_partial_score_is_a_curve(load):
    line = call("-", call("/", call("*", 3, "x"), 2.0), call("sum", 1, 2))
    model = load(
        document(characteristic((MISSING, 7), (simple("x", "equal", 4), 0), (LOW, line), (TRUE, 20)))
    )
    assert scores(model, x=[-2, 4, 9, 10, None]) == [-6, 0, 10.5, 20, 7]
    assert sw.verify(model).ok


def test_reasons_are_summed_by_code_and_ties_follow_the_document(load):
    body = (
        characteristic((LOW, 0, 'reasonCode="Z"'), (TRUE, 6), more='reasonCode="B" baselineScore="8"')
        + characteristic((simple("y", "lessThan", 0), 2), (TRUE, 12), more='reasonCode="A"')
        + characteristic((among("s", "a"), 4), (TRUE, 10), more='reasonCode="B"')
    )
    model = load(document(body, card='baselineScore="10"'))
    assert reasons(model, x=0, y=-1, s="b") == ["Z", "A"]  # 8 each
    assert reasons(model, x=10, y=-1, s="a") == ["B", "A"]  # 2 + 6, and 8
    assert reasons(model, x=10, y=0, s="b") == ["B"]
    above = load(document(body, card='baselineScore="3" reasonCodeAlgorithm="pointsAbove"'))
    assert reasons(above, x=10, y=0, s="b") == ["A", "B"]  # 9, and -2 + 7
    assert sw.verify(model).ok


def test_uncovered_cases_get_the_average_and_a_flag(load):
    body = characteristic((LOW, 10), (simple("x", "greaterThan", 20), 15))
    with pytest.warns(ScorewrightWarning, match=re.escape("'c' gets 13 for [10, 20], missing")):
        model = load(document(body))
    result = model.predict({"x": [9, 10, 20, 21, None]})
    assert result["score"].tolist() == [10, 13, 13, 15, 13]
    assert result["flags"].tolist() == ["", "x", "x", "", "x"]
    assert "gets 13" in model.provenance.warnings[0]


BOUNDED = (
    '<DataField name="x" optype="continuous" dataType="double">'
    '<Interval closure="closedOpen" leftMargin="0" rightMargin="100"/>'
    '<Value value="5" property="missing"/><Value value="NA" property="missing"/></DataField>'
)
AS_IS = 'invalidValueTreatment="asIs" '


@pytest.mark.parametrize(
    ("treatment", "expected"),
    [
        (AS_IS, [2, 2, 1, 3, 3, 1]),
        ('invalidValueTreatment="asMissing"', [1, 2, 1, 3, 1, 1]),
        ('invalidValueTreatment="asMissing" missingValueReplacement="50"', [3, 2, 3, 3, 3, 3]),
        ('invalidValueTreatment="asValue" invalidValueReplacement="7"', [2, 2, 1, 3, 2, 1]),
        (AS_IS + 'outliers="asMissingValues" lowValue="1" highValue="98"', [2, 1, 1, 1, 3, 1]),
        (AS_IS + 'outliers="asExtremeValues" lowValue="0" highValue="9"', [2, 2, 1, 2, 3, 1]),
    ],
)
def test_treatments(load, treatment, expected):
    assert scores(load(document(THREE, BOUNDED, {"x": treatment})), x=[-1, 0, 5, 99, 100, None]) == expected


def test_an_invalid_value_has_no_score_in_pmml_so_it_is_flagged(load):
    levels = S.replace("/>", '><Value value="a"/><Value value="b"/></DataField>')
    body = THREE + characteristic((among("s", "a"), 10), (TRUE, 20), more='name="d"')
    with pytest.warns(ScorewrightWarning, match="'d' gets 15 for unseen"):
        model = load(document(body, BOUNDED + levels, {"x": 'missingValueTreatment="returnInvalid"'}))
    result = model.predict({"x": [1, -1, None, 50], "s": ["b", "a", None, "c"]})
    assert result["flags"].tolist() == ["", "x", "x", "s"]


def test_outliers_bend_a_line(load):
    mining = {"x": 'outliers="asExtremeValues" lowValue="1" highValue="3" missingValueReplacement="2"'}
    model = load(document(characteristic((TRUE, call("*", "x", 10))), mining=mining))
    assert scores(model, x=[-9, 1, 2.5, 3, 9, None]) == [10, 10, 25, 30, 30, 20]


def test_a_float_field_is_rounded_before_it_is_compared(load):
    body = characteristic((simple("x", "lessOrEqual", 0.1), 1), (simple("x", "equal", 0.3), 2), (TRUE, 3))
    model = load(document(body, X.replace("double", "float")))
    x = np.concatenate([mark + np.linspace(-4e-8, 4e-8, 801) for mark in (0.1, 0.3)])
    narrow = x.astype(np.float32)
    assert (
        scores(model, x=x)
        == np.select([narrow <= np.float32(0.1), narrow == np.float32(0.3)], [1, 2], 3).tolist()
    )


def test_notices_of_what_is_not_carried_over(load):
    with pytest.warns(ScorewrightWarning, match="integer type of 'x'"):
        load(document(THREE, X.replace("double", "integer")))
    output = f'<Output><OutputField name="band" feature="decision">{call("+", 1, 2)}</OutputField></Output>'
    with pytest.warns(ScorewrightWarning, match="not the OutputField 'band'"):
        load(document(THREE, inside=output))


def test_a_scale_gives_pd(load):
    model = load(document(THREE), base_score=2, base_odds=4, pdo=1)
    assert model.predict({"x": [0, 10]})["pd"].tolist() == pytest.approx([1 / 5, 1 / 9], rel=1e-12)


def test_a_missing_field_of_a_pair_is_flagged(load):
    tests = [simple(field, name, 0) for field in "xy" for name in ("lessThan", "greaterOrEqual")]
    pairs = [compound("and", a, b) for a, b in product(tests[:2], tests[2:])]
    with pytest.warns(ScorewrightWarning, match="gets 25 for x missing, y missing"):
        model = load(document(characteristic(*zip(pairs, [10, 20, 30, 40], strict=True))))
    result = model.predict({"x": [-1, 0, 0, None], "y": [0, -1, None, 0]})
    assert result.to_dict("list") == {"score": [20, 30, 25, 25], "flags": ["", "", "y", "x"]}


def test_xor_and_surrogate_over_several_fields(load):
    a, b, c = LOW, simple("y", "lessThan", 10), among("s", "a")
    body = characteristic((compound("xor", a, b, c), 1), (compound("surrogate", a, b, c), 2), (TRUE, 3))
    truths = list(product([True, False, None], repeat=3))
    number, text = {True: 0, False: 10, None: None}, {True: "a", False: "b", None: None}
    rows = pd.DataFrame([(number[x], number[y], text[s]) for x, y, s in truths], columns=list("xys"))
    known = [[truth for truth in row if truth is not None] for row in truths]
    expected = [1 if len(row) == 3 and sum(row) % 2 else 2 if row and row[0] else 3 for row in known]
    model = load(document(body))
    assert model.predict(rows)["score"].tolist() == expected
    assert sw.verify(model, rows).ok


OPERATORS = ["equal", "notEqual", "lessThan", "lessOrEqual", "greaterThan", "greaterOrEqual"]
predicates = st.recursive(
    st.one_of(
        st.builds(simple, st.sampled_from("xy"), st.sampled_from(OPERATORS), st.sampled_from([0, 1])),
        st.builds(simple, st.sampled_from("xys"), st.sampled_from(["isMissing", "isNotMissing"])),
        st.builds(among, st.just("s"), st.sampled_from(["a", "a b"]), st.sampled_from(["isIn", "isNotIn"])),
    ),
    lambda parts: st.builds(
        lambda name, given: compound(name, *given),
        st.sampled_from(["and", "or"]),  # pypmml gets xor wrong
        st.lists(parts, min_size=2, max_size=3),
    ),
    max_leaves=6,
)


@pytest.mark.xdist_group("pypmml")
@given(st.lists(predicates, min_size=1, max_size=4), st.randoms(use_true_random=False))
def test_any_predicates_score_as_in_pypmml(pypmml, tmp_path_factory, tests, random):
    path = tmp_path_factory.getbasetemp() / "foreign.pmml"
    output = '<Output><OutputField name="score" feature="predictedValue" dataType="double"/></Output>'
    path.write_text(document(characteristic(*((t, i) for i, t in enumerate([*tests, TRUE]))), inside=output))
    values = [-1.0, 0.0, 0.5, 1.0, 2.0, None]
    rows = pd.DataFrame(
        random.sample(list(product(values, values, ["a", "b", "c", None])), 10), columns=list("xys")
    )
    assert sw.import_model(path).predict(rows)["score"].tolist() == pypmml(path, rows)["score"].tolist()


BOTH = compound("and", LOW, simple("y", "lessThan", 0))
DERIVED = (
    '<LocalTransformations><DerivedField name="d"><FieldRef field="x"/></DerivedField></LocalTransformations>'
)
REFUSED = {
    "RegressionModel": document(THREE).replace("Scorecard", "RegressionModel"),
    'DerivedField name="d"': document(characteristic((simple("d", "isMissing"), 1)), inside=DERIVED),
    'function="ln"': document(characteristic((TRUE, call("ln", "x")))),
    "by 'x'": document(characteristic((TRUE, call("*", "x", "x")))),
    "division of integers": document(characteristic((TRUE, call("/", 1, 2)))),
    "sum of 'x' and 'y'": document(characteristic((TRUE, call("+", "x", "y")))),
    "ComplexPartialScore in a Characteristic of several": document(characteristic((LOW, call("*", "y", 2)))),
    "different reason codes": document(characteristic((BOTH, 1, 'reasonCode="A"'), (TRUE, 0))),
    "no Attribute covers": document(characteristic((compound("or", LOW, simple("y", "lessThan", 0)), 1))),
    "rescaleFactor": document(THREE, inside='<Targets><Target rescaleFactor="2"/></Targets>'),
    "castInteger": document(THREE, inside='<Targets><Target castInteger="round"/></Targets>'),
    "isScorable": document(THREE, card='isScorable="false"'),
    "x-mathContext": document(THREE, card='x-mathContext="float"'),
    "<Bonus>": document(THREE.replace(TRUE, TRUE + "<Bonus/>")),
    'dataType="date"': document(THREE, X.replace("double", "date")),
    "lessThan on the text field 's'": document(characteristic((simple("s", "lessThan", "m"), 1))),
    "'ten' is not a value": document(characteristic((simple("x", "lessThan", "ten"), 1))),
    "field 'x' must be both": document(THREE, Y),
    "partialScore in <Attribute> must be a number": document(THREE.replace('"3"', '"3,5"')),
    "no baselineScore": document(THREE.replace('name="c"', 'reasonCode="A"'), card=""),
    "no reasonCode": document(THREE.replace('"3"', '"3" reasonCode="A"'), card='baselineScore="1"'),
    "DOCTYPE": '<!DOCTYPE PMML [<!ENTITY e "10">]>' + document(THREE.replace('"10"', '"&e;"')),
    "not well-formed": document(THREE)[:-9],
    "root element is <html>": "<html/>",
    "nested more than": document(
        characteristic(("<CompoundPredicate>" * 500 + "</CompoundPredicate>" * 500, 1))
    ),
}


@pytest.mark.parametrize("named", REFUSED)
def test_what_cannot_be_represented_is_refused_by_name(load, named):
    with pytest.raises(ModelError, match=r"card\.pmml: .*" + re.escape(named)):
        load(REFUSED[named])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_declared_encodings(load, encoding):
    text = document(characteristic((simple("s", "equal", "é"), 1), (TRUE, 0)))
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    assert scores(load((head + text).encode(encoding)), s=["é", "e"]) == [1, 0]

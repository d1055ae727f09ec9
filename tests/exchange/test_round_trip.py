"""An exported model comes back with the same scores, pd, reasons, wording and flags."""

import pandas as pd
import pytest
from hypothesis import given

from scorewright.exchange import export_model, import_model
from tests import strategies

pytestmark = pytest.mark.filterwarnings("error")
IN_A_TABLE = (strategies.steps, strategies.curves, strategies.grids)


def round_trip(model, path):
    export_model(model, path)
    return import_model(path)


def assert_comes_back(case, path):
    model, X = case
    again = round_trip(model, path)
    expected, found = model.predict(X), again.predict(X)
    if model.reasons and {r.code for r in model.reasons.codes} != {r.code for r in again.reasons.codes}:
        # A code that only unreachable bins carry is dropped, and with it an inquiries column that is empty.
        assert expected.drop(columns=list(found)).isna().all(axis=None)
        expected = expected[list(found)]
    pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=False)
    if model.reasons:
        assert again.reasons.codes == tuple(r for r in model.reasons.codes if r in again.reasons.codes)
    assert again.scale == model.scale


@given(strategies.models_with_rows((*IN_A_TABLE, strategies.segments)))
def test_any_model_comes_back_from_pmml(tmp_path_factory, case):
    assert_comes_back(case, tmp_path_factory.getbasetemp() / "any.pmml")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@given(strategies.models_with_rows(IN_A_TABLE))
def test_any_model_comes_back_from_a_table(tmp_path_factory, suffix, case):
    assert_comes_back(case, tmp_path_factory.getbasetemp() / f"any{suffix}")

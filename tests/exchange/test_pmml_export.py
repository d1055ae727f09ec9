"""An independent evaluator scores our exports as we do, and edits to an export count."""

import numpy as np
import pytest
from hypothesis import given

from scorewright.exchange import export_model
from scorewright.exchange.pmml.output import free_name
from scorewright.model.terms import INPUT_LIMIT
from tests import strategies

IN_PMML = (*strategies.TABLES, strategies.curves)
ROW = {"income": [1.0], "home": ["rent"], "inquiries": [3.0]}


def texts(column):
    return [value if isinstance(value, str) else None for value in column]


def assert_scored_alike(pypmml, model, X, path):
    export_model(model, path)
    found = pypmml(path, X)
    for name, ours in model.predict(X).items():
        theirs = found[free_name(name, model)]
        if name in (model.output, "pd"):
            size = model.points(X).abs().sum(axis=1).max() if name != "pd" else 1e3
            np.testing.assert_allclose(theirs.astype(float), ours, rtol=0, atol=1e-14 * (size + 1e2))
        else:
            assert texts(theirs) == texts(ours), name


@pytest.mark.xdist_group("pypmml")
@given(strategies.models_with_rows(IN_PMML))
def test_pypmml_scores_any_export_as_we_do(pypmml, tmp_path_factory, case):
    model, X = case
    for name in (term.axis.input for term in model.terms if hasattr(term, "slopes")):
        if X[name].dtype == float:  # PMML does not hold a sloped input within a limit
            X[name] = X[name].clip(-INPUT_LIMIT, INPUT_LIMIT)
    assert_scored_alike(pypmml, model, X, tmp_path_factory.getbasetemp() / "peer.pmml")

import importlib.util
import os
import shutil

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def pypmml():
    """A function that scores a frame with pypmml, row by row: its batch path rounds the inputs."""
    if not (importlib.util.find_spec("pypmml") and shutil.which("java")):
        message = "pypmml or Java is not installed. Install them with: make engines"
        if os.environ.get("SCOREWRIGHT_REQUIRE_ENGINES") == "1":
            pytest.fail(message, pytrace=False)
        pytest.skip(message)
    from pypmml import Model

    def score(path, X):
        model = Model.fromFile(str(path))
        rows = X.astype(object).where(X.notna(), None).to_dict("records")
        return pd.DataFrame([dict(model.predict(row)) for row in rows], index=X.index)

    yield score
    Model.close()

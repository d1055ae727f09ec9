import contextlib
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scorewright as sw
from scorewright.errors import ModelError
from scorewright.model import Provenance, files
from tests.cards import every_kind_of_term, small_card
from tests.strategies import models_with_rows

SCHEMA = json.loads(files.SCHEMA_PATH.read_text())
FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("format-*/*.json"))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("models") / "model.json"


def document(model):
    return {key: value for key, value in json.loads(files.dumps(model)).items() if key != "fingerprint"}


@settings(max_examples=40)
@given(case=models_with_rows())
def test_a_saved_model_fits_the_schema_and_comes_back_the_same(case, path):
    model, X = case
    model.save(path)
    jsonschema.Draft202012Validator(SCHEMA).validate(json.loads(path.read_bytes()))
    loaded = sw.load(path)
    assert loaded == model and loaded.fingerprint == model.fingerprint
    pd.testing.assert_frame_equal(loaded.predict(X), model.predict(X), check_exact=True)


def test_the_published_schema_is_current():
    def shape(node):
        if isinstance(node, dict):
            return {key: shape(value) for key, value in node.items() if key in keywords or key in names}
        return sorted(map(shape, node), key=str) if isinstance(node, list) else node

    current = files.schema(sw.Model)
    keywords = {"$defs", "$ref", "properties", "required", "type", "items", "anyOf", "enum", "const"}
    names = {*current["$defs"], *(n for d in [current, *current["$defs"].values()] for n in d["properties"])}
    assert shape(SCHEMA) == shape(current), "run: make schema"


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_every_released_format_open_whole_and_score_as_they_did(fixture):
    model, saved = sw.load(fixture), json.loads(fixture.read_bytes())
    assert model.fingerprint == saved["fingerprint"]
    assert files.content(model)["provenance"] == saved["provenance"]
    rows = pd.read_csv(fixture.with_suffix(".csv"), dtype=str, keep_default_na=False)
    for name, column in model.predict(rows).items():
        if column.dtype.kind in "if":
            assert column.tolist() == pytest.approx(rows[name].map(float).tolist(), rel=1e-13)
        else:
            assert column.fillna("").tolist() == rows[name].tolist()


def test_a_new_process_gives_the_same_bits_and_imports_no_fitter(path):
    model, X = every_kind_of_term(), {"owner": [True, None], "x": [0.3, 77.7], "z": ["a", "q"]}
    model.save(path)
    script = (
        f"import sys, scorewright as sw; model = sw.load(sys.argv[1]); scored = model.predict({X});"
        "model.to_sql('duckdb'); print(scored[['score', 'pd']].to_numpy().tobytes().hex());"
        "assert not {'sklearn', 'statsmodels', 'keras', 'numba', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == model.predict(X)[["score", "pd"]].to_numpy().tobytes().hex()


def test_a_model_cannot_be_changed():
    model = sw.Model([], [], provenance=Provenance(settings={"cuts": {"x": [1]}}))
    with pytest.raises(AttributeError):
        model.intercept = 1
    with pytest.raises(TypeError):
        model.provenance.settings["cuts"]["x"] = 2
    assert model.provenance.settings["cuts"]["x"] == (1,)
    assert pickle.loads(pickle.dumps(model)) == model
    assert model.fingerprint == sw.Model([], []).fingerprint != sw.Model([], [], 1).fingerprint
    assert model.fingerprint == sw.Model([], [], 0, output="SCORE".lower()).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2, "new": 1', "version 2, which is newer.*Upgrade"),
        ('"format_version": 1', '"format_version": "1"', "format version '1' is not valid"),
        ('"format": "scorewright-model",', "", "not a model file"),
        ("[0.1, 2500]", "[0.1, 2600]", "does not match its fingerprint"),
        ("[0.1, 2500]", "[2500, 0.1]", r"cuts of 'income' must increase.*terms\[0\]"),
        ("[0.1, 2500]", "[0.1]", "expected 5 values, got 6"),
        ("[0.1, 2500]", "[0.1, NaN]", "not a finite number"),
        ("[0.1, 2500]", '[0.1, "2500"]', r"Expected `float`, got `str`.*cuts\[1\]"),
        ('"pdo": 20', '"pdo": 0', "pdo must be above 0"),
        ('"pdo": 20', '"pdo": 20, "pdo": 40', "'pdo' appears more than once"),
        ('"pdo": 20', '"pdo": 20, "pda": 1', "unknown field `pda`"),
        ('["rent"]', '["own"]', "'own' appears more than once"),
        ('{"name": "home", "type": "text"}', '{"name": "home"}', "does not suit the number input"),
        ('"term": "home"', '"term": "house"', "names no term"),
        ('"terms": [', '"terms": ' + "[" * 100_000, "nested too deeply"),
        ("\n}\n", "", "damaged"),
    ],
    ids=lambda value: value[:30],
)
def test_a_newer_or_damaged_file_is_named(old, new, message, path):
    text = files.dumps(small_card())
    assert old in text
    path.write_text(text.replace(old, new))
    with pytest.raises(ModelError, match=f"model.json: .*{message}"):
        sw.load(path)


def test_an_edit_is_accepted_without_the_fingerprint(path):
    path.write_text(json.dumps({**document(small_card()), "intercept": 5}))
    assert sw.load(path).intercept == 5


@settings(max_examples=300)
@given(data=st.data())
def test_any_damage_gives_our_own_error_or_a_working_model(data, path):
    body = node = document(data.draw(st.sampled_from([small_card(), every_kind_of_term()])))
    for _ in range(data.draw(st.integers(1, 7))):
        if isinstance(node, dict | list) and node:
            parent = node
            key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
            node = parent[key]
    parent[key] = data.draw(st.sampled_from([None, -1, 0, 99, 1e300, 10**400, "", "x", [], {}, [[]], True]))
    path.write_text(json.dumps(body))
    with contextlib.suppress(ModelError):
        model = sw.load(path)
        assert len(model.predict({spec.name: [None] for spec in model.inputs})) == 1
        assert model.fingerprint[:12] in repr(model)


def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    small_card().save(tmp_path / "card.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sw.ScorewrightError, match=r"card\.json: No space left"):
        every_kind_of_term().save(tmp_path / "card.json")
    assert sw.load(tmp_path / "card.json") == small_card()
    assert os.listdir(tmp_path) == ["card.json"]

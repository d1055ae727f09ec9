"""Whatever is done to a file, the result is a working model or one of our own errors."""

import contextlib
import copy
import csv
import inspect
import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scorewright as sw
from scorewright import _limits
from scorewright.cli import run
from tests.cards import small_card

FIXTURES = Path(__file__).parent / "fixtures"
WORDS = ["", " ", "0", "-1", "1e999", "NaN", "x", "income", "true", "1 2", '"', "9" * 400, "isIn", "=1+1"]
TOML = ["-1", "0", "2", "0.5", "1e300", "nan", "9" * 30, "true", '""', '"income"', "2024-01-31", "07:30:00"]
TOML += [f"[{value}]" for value in ("", "1", '"x"', "nan", "[1, 2]", "[]", '["home", 1]', "{}")]
TOML += [f"{{ {key} = {value} }}" for key in ("income", "home", "x") for value in ("1", '"x"', "[[]]", "{}")]
FEATURE_KEYS = "trend special_codes categorical cuts required_cuts forbidden_cuts groups order max_bins"
FEATURE_KEYS += " min_bin_share min_bin_rows min_bin_bads force exclude best reason"

pytestmark = pytest.mark.filterwarnings("ignore::scorewright.ScorewrightWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    small_card().save(folder / "card.json")
    for name in ("card.pmml", "card.csv", "card.xlsx"):
        sw.export_model(small_card(), folder / name)
    return folder


def works_or_is_refused(read, path):
    with contextlib.suppress(sw.ScorewrightError):
        model = read(path)
        assert len(model.predict({spec.name: [None] for spec in model.inputs} or {"x": [1]})) == 1
        assert model.fingerprint[:12] in repr(model) and model.fingerprint in model.to_sql("sqlite")
        model.table()


@settings(max_examples=100)
@given(st.sampled_from(["card.json", "card.pmml", "card.csv", "card.xlsx"]), st.data())
def test_damaged_bytes(folder, name, data):
    content = (folder / name).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.sampled_from([0, 1, 7, 100, len(content)]))
    path = folder / f"damaged-{name}"
    path.write_bytes(content[:start] + data.draw(st.binary(max_size=4)) + content[end:])
    works_or_is_refused(sw.load if name.endswith("json") else sw.import_model, path)


@settings(max_examples=100)
@given(st.sampled_from(sorted(FIXTURES.glob("format-*/*.json"))), st.randoms(use_true_random=False))
def test_a_damaged_value_in_a_model_of_any_kind(folder, fixture, random):
    body = json.loads(fixture.read_text("utf-8"))
    del body["fingerprint"]
    parent, key = body, random.choice(list(body))
    while isinstance(parent[key], dict | list) and parent[key] and random.random() < 0.85:
        parent = parent[key]
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    parent[key] = random.choice([None, -1, 0, 99, 1e300, 10**400, "", "x", [], {}, [[]], True])
    (folder / "damaged.json").write_text(json.dumps(body))
    works_or_is_refused(sw.load, folder / "damaged.json")


@settings(max_examples=100)
@given(st.randoms(use_true_random=False))
def test_damaged_pmml(folder, random):
    tree = ElementTree.parse(folder / "card.pmml")
    elements = list(tree.iter())
    element, other = random.choice(elements), copy.deepcopy(random.choice(elements))
    match random.randrange(6):
        case 0 if element.attrib:
            del element.attrib[random.choice(list(element.attrib))]
        case 1 if len(element):
            element.remove(random.choice(element))
        case 2:
            element.insert(random.randint(0, len(element)), other)
        case 3:
            element.tag = other.tag
        case 4:
            element.text = random.choice(WORDS)
        case _:
            element.set(random.choice([*element.attrib] or ["value"]), random.choice(WORDS))
    tree.write(folder / "damaged.pmml")
    works_or_is_refused(sw.import_model, folder / "damaged.pmml")


@settings(max_examples=100)
@given(st.randoms(use_true_random=False))
def test_a_damaged_points_table(folder, random):
    rows = list(csv.reader((folder / "card.csv").read_text().splitlines()))
    row, column, text = random.choice(rows), random.randrange(len(rows[0])), io.StringIO()
    row[column] = random.choice([*WORDS, random.choice(rows)[column]])
    csv.writer(text).writerows(rows)
    (folder / "damaged.csv").write_text(text.getvalue())
    works_or_is_refused(sw.import_model, folder / "damaged.csv")


@pytest.mark.parametrize("command", ["fit", "fit --model pmec", "update PRIOR"])
@settings(max_examples=60)
@given(random=st.randoms(use_true_random=False))
def test_any_value_for_any_setting(folder, command, random):
    kind = {"fit": sw.Scorecard, "fit --model pmec": sw.PMEC, "update PRIOR": sw.BayesianUpdate}[command]
    keys = [
        inspect.signature(kind).parameters,
        [f"features.{name}.{key}" for name in ("income", "home") for key in FEATURE_KEYS.split()],
        [f"reasons.{key}" for key in ("method", "codes", "wording", "inquiries", "cutoff", "band")],
    ]
    (folder / "c.toml").write_text(f"{random.choice(list(random.choice(keys)))} = {random.choice(TOML)}")
    rest = [FIXTURES / "files/loans.csv", "--target", "bad", "--config", folder / "c.toml", "-o"]
    if not (folder / "prior.json").exists():
        assert run(["fit", *map(str, rest[:3]), "-o", str(folder / "prior.json")]) == 0
    words = [folder / "prior.json" if word == "PRIOR" else word for word in command.split()]
    assert run([str(word) for word in (*words, *rest, folder / "out.json")]) in (0, 2)


@pytest.mark.parametrize(("name", "read"), [("big.json", sw.load), ("big.pmml", sw.import_model)])
def test_a_file_over_the_limit_is_refused_unread(name, read, tmp_path):
    with (tmp_path / name).open("wb") as file:
        file.truncate(_limits.MODEL_BYTES + 1)
    with pytest.raises(sw.ScorewrightError, match="over the limit of 100 MB"):
        read(tmp_path / name)


def test_the_limits_on_nesting_and_levels(folder):
    body = json.loads((folder / "card.json").read_text())
    deep = json.loads("[" * _limits.NESTING + "]" * _limits.NESTING)
    (folder / "deep.json").write_text(json.dumps({**body, "provenance": {"details": {"a": deep}}}))
    with pytest.raises(sw.ScorewrightError, match="the limit is 100 levels"):
        sw.load(folder / "deep.json")
    with pytest.raises(sw.ScorewrightError, match="100,001 levels, and the limit is 100,000"):
        sw.model.Groups("x", [range(_limits.LEVELS + 1)])


@pytest.fixture
def scoring(tmp_path):
    """Start a long `score` over an earlier output, and check afterwards that it is whole."""
    small_card().save(tmp_path / "card.json")
    (tmp_path / "rows.csv").write_text("income,home,inquiries\n" + "1234.5,rent,2\n" * 3_000_000)
    (tmp_path / "out.csv").write_text("earlier")
    line = ["score", "card.json", "rows.csv", "-o", "out.csv"]

    def start(setup):
        script = f"import resource, runpy, signal; {setup}; runpy.run_module('scorewright', None, '__main__')"
        command = [sys.executable, "-c", script, *line]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)

    yield start
    (tmp_path / "rows.csv").unlink()
    assert sorted(os.listdir(tmp_path)) == ["card.json", "out.csv"]
    assert (tmp_path / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_earlier_output(number, scoring, tmp_path):
    process = scoring("signal.signal(signal.SIGINT, signal.default_int_handler)")
    while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob(".partial-*")):
        time.sleep(0.005)
    process.send_signal(number)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 128 + number


def test_a_write_that_fails_midway_leaves_the_earlier_output(scoring):
    process = scoring("resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))")
    assert process.communicate()[1] == "Error: Cannot write out.csv: File too large.\n"
    assert process.returncode == 2

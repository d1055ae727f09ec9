"""The examples in the README, the manual and the docstrings run, and their links lead somewhere."""

import doctest
import importlib
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer.main

import scorewright as sw
from scorewright.cli import app, run
from scorewright.data.german import german_credit

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [path for path in sorted((ROOT / "pkg/scorewright").rglob("*.py")) if b">>> " in path.read_bytes()]


def examples(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore::scorewright.ScorewrightWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y = german_credit()
    names = (
        {} if page.name in ("README.md", "tutorial.md") else {"sw": sw, "pd": pd, "np": np, "X": X, "y": y}
    )
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)


def test_the_tutorials_commands_run_and_print_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page, printed = ROOT / "docs/tutorial.md", []
    for line in "".join(examples(page, "sh")).splitlines():
        command, _, output = line.partition(" > ")
        program, *words = shlex.split(command)
        if program == "cd":
            monkeypatch.chdir(*words)
            Path("card.toml").write_text(*examples(page, "toml"))
            Path("reasons.csv").write_text(*examples(page, "csv"))
            continue
        assert run(words) == 0, line
        printed.append(capsys.readouterr().out)
        if output:
            Path(output).write_text(printed[-1])
    assert " ".join("".join(examples(page, "text")).split()) in " ".join("".join(printed).split())
    assert all(reason.text != reason.code for reason in sw.load("mine.json").reasons.codes)
    Path("mine.sql").write_text(Path("mine.sql").read_text().replace("<= 12", "< 12", 1))
    assert run(["verify", "mine.json", "--engine", "sqlite", "--sql", "mine.sql"]) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_shown_have_those_options_and_the_configs_are_toml(page):
    commands = typer.main.get_command(app).commands
    for name, rest in re.findall(r"(?m)(?:^|`)scorewright (\w+) ([^`\n]*)", page.read_text("utf-8")):
        if options := set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", rest)) - {"--help"}:
            assert options <= {option for parameter in commands[name].params for option in parameter.opts}
    assert all(map(tomllib.loads, examples(page, "toml")))


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_modules_examples_give_what_they_show(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(source.relative_to(ROOT / "pkg").with_suffix("").parts).removesuffix(".__init__")
    result = doctest.testmod(importlib.import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]

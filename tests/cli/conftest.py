import shlex
from types import SimpleNamespace

import pytest

from scorewright.cli import run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and give its exit code and both streams."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        code = run(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return call

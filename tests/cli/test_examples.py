import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qocq.cli.main import main
from qocq.examples import example_names, example_path


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["examples", *arguments])


def test_lists_every_example(run):
    listed = [example["name"] for example in json.loads(run("--json").stdout)["examples"]]
    assert listed == example_names()
    assert "morse_oh" in run().stdout


def test_copies_with_the_comments(run, tmp_path):
    (tmp_path / "folder").mkdir()
    for arguments in [(), ("-o", "folder"), ("--out", "mine.toml")]:
        path = json.loads(run("demo", "--json", *arguments).stdout)["path"]
        assert (tmp_path / path).read_bytes() == example_path("demo").read_bytes()
    assert len(list(tmp_path.rglob("*.toml"))) == 3


def test_never_overwrites(run, tmp_path):
    (tmp_path / "demo.toml").write_text("mine")
    result = run("demo")
    assert (result.exit_code, (tmp_path / "demo.toml").read_text()) == (2, "mine")
    assert "already exists" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["two-level"], "Did you mean 'two_level'"), (["-o", "mine.toml"], "needs the name")],
)
def test_refusals(run, arguments, cause):
    result = run(*arguments)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_the_command_imports_no_numerical_library():
    script = "import sys, qocq.cli.examples; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"

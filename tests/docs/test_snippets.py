"""The code in the manual and in the docstrings. `make docs` runs the examples."""

import doctest
import re
import shlex
import shutil
import tomllib

import pandas as pd
import pytest

import stationscreen
from stationscreen.jobs.config import build_job, layer_from_file
from stationscreen.jobs.stationarizing import read_recipes
from stationscreen_flows.cli import main
from tests.harness import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The tests of the flows run these against real servers. Here their flags are only parsed.
NEEDS_A_SERVER = {"serve", "--scheduler"}
OTHER_PROGRAMS = {"make", "dask", "."}


@pytest.fixture
def folder(tmp_path, monkeypatch, receiver):
    """As a reader's would be: the repository's data, and a file of their own."""
    for name in ("data", "deploy"):
        shutil.copytree(REPOSITORY / name, tmp_path / name)
    prices = pd.read_csv(tmp_path / "data/sp500_sample_weekly.csv", index_col=0)
    prices.loc["2015":].to_csv(tmp_path / "prices.csv")
    prices.to_parquet(tmp_path / "prices.parquet")
    (tmp_path / "runs/history/series").mkdir(parents=True)
    past = {"universe": ["sample"], "run": ["2026"], "series": ["GE"], "verdict": ["changed"]}
    pd.DataFrame(past).to_parquet(tmp_path / "runs/history/series/one.parquet")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ALERT_URL", receiver.come_up().url)
    monkeypatch.setenv("EXPORT_PASSWORD", "secret")
    return tmp_path


def run_command(cli, line):
    program, *arguments = shlex.split(line, comments=True)
    if program != "stationscreen":
        assert program in OTHER_PROGRAMS
    elif NEEDS_A_SERVER & {*arguments}:
        main.get_command(None, arguments[0]).make_context(arguments[0], arguments[1:])
    else:
        result = cli(*arguments, *["--direct"] * (arguments[0] == "screen"))
        if "--max-age" in arguments:  # the sample ends in 2022
            assert (result.exit_code, "the input is stale" in result.output) == (2, True)
        else:
            assert result.exit_code == 0, f"{line}\n{result.output}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda x: x.stem
)
def test_the_snippets_of_a_page_run_in_their_order(page, folder, cli):
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in filter(None, code.splitlines()):
                run_command(cli, line)
        else:
            (path := folder / "snippet.toml").write_text(code, "utf-8")
            if "series" in (table := tomllib.loads(code)):
                assert read_recipes(path)
            else:
                assert build_job(layer_from_file(table, path))


def test_no_command_hides_from_this_test_in_an_indented_block():
    for page in PAGES:
        assert not re.search(r"^ {4}(stationscreen|import) ", page.read_text("utf-8"), re.M), page


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    "name",
    [name for name in stationscreen.__all__ if name.islower()] + ["Run", "Watch", "Stationarizer"],
)
def test_the_example_in_a_docstring_runs(name):
    public, runner = getattr(stationscreen, name), doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(public, name, globs={}):
        runner.run(test)
    assert (runner.failures, runner.tries > 0) == (0, True)
    assert name[0].isupper() or "Returns\n" in public.__doc__

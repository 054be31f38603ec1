"""`stationscreen screen`: its options, its messages and its refusals."""

import json
import resource

import pandas as pd
import pytest

from stationscreen import load_run
from tests.harness import FLAGS, assert_same_tables, contents, make_returns


def test_direct_gives_the_numbers_of_the_library_and_a_summary(cli, panel_file, expected, out):
    result = cli("screen", panel_file, *FLAGS, "--direct", "--out", out)
    assert result.exit_code == 0
    assert_same_tables(out, expected)
    rejected = expected.results.query("test == 'kpss'")["reject"].sum()
    assert f"{rejected}/24" in next(s for s in result.stdout.splitlines() if "kpss" in s)
    assert str(out / "report.html") in result.stdout
    assert not list(out.glob(".*"))
    manifest = load_run(out).manifest
    assert manifest["inputs"][0]["bytes"] == panel_file.stat().st_size
    assert {"ingest", "prepare", "test", "store", "report"} <= set(manifest["timings"])


def test_a_panel_with_nothing_to_test_says_so(cli, tmp_path, out):
    make_returns(series=2, length=4).to_csv(tmp_path / "short.csv")
    result = cli("screen", tmp_path / "short.csv", *FLAGS, "--direct", "--out", out)
    assert result.exit_code == 0
    assert "No series could be tested." in result.stdout
    assert "skipped on 2 series" in result.stdout


def test_flags_win_over_the_file_which_wins_over_its_preset(cli, tmp_path, dead_address):
    make_returns(series=2).to_csv(tmp_path / "returns.csv", sep=";", decimal=",")
    (tmp_path / "screen.toml").write_text(
        'inputs = "returns.csv"\nout = "run"\npreset = "kapetanios"\n'
        'tests = ["adf"]\nseed = 3\nalpha = 0.1\nstart = 2018-01-01\n'
        'reading = { separator = ";", decimal = "," }\n'
        f'cluster.scheduler = "tcp://{dead_address}"\n'
        'options.adf = { lags = 1, trend = "ct" }\n'
    )
    flags = ["--seed=4", "--option=adf.lags=3", "--workers=1", "--no-complete-only", "--direct"]
    result = cli("screen", "--config", tmp_path / "screen.toml", *flags)
    assert result.exit_code == 0, result.output
    run = load_run(tmp_path / "run")
    wanted = {"seed": 4, "alpha": 0.1, "reps": 149, "complete_only": False, "start": "2018-01-01"}
    assert wanted.items() <= run.manifest["settings"].items()
    assert {"lags": 3, "trend": "ct"}.items() <= json.loads(run.results["options"][0]).items()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["--tests=kpsss"], "kpsss"),
        (["--preset=nobody"], "nobody"),
        (["--alpha=2"], "alpha"),
        (["--reps=0"], "reps"),
        (["--start=soon"], "start"),
        (["--start=2050-01-01"], "2050"),
        (["--option=lags=3"], "TEST.NAME=VALUE"),
        (["--option=kpss.colour=red"], "colour"),
        (["--workers=0"], "workers"),
        (["--workers=2", "--scheduler=tcp://DEAD"], "not both"),
        (["--scheduler=head"], "HOST:PORT"),
        (["--scheduler=tcp://DEAD", "--tls-cert=me.pem"], "tls://"),
        (["--scheduler=tls://DEAD", "--tls-cert=me.pem", "--tls-ca-file=ca.pem"], "ca.pem"),
        (["--config=missing.toml"], "missing.toml"),
        (["--meta=missing-sectors.csv"], "missing-sectors.csv"),
        (["--previous=last-week"], "last-week"),
    ],
)
def test_bad_input_is_named_before_any_server_starts(
    cli, panel_file, out, dead_address, flags, cause
):
    flags = [flag.replace("DEAD", dead_address) for flag in flags]
    result = cli("screen", panel_file, "--out", out, *flags)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert not out.exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("alpha = ", "not valid TOML"),
        ("alhpa = 0.1", "alhpa"),
        ("inputs = 3", "inputs"),
        ('inputs = "${NO_SUCH_VARIABLE}"', "NO_SUCH_VARIABLE"),
        ("[cluster]\nthreads = 2", "threads"),
        ("[reading]\nsheets = 2", "sheets"),
        ("[universes.us]", "serve"),
    ],
)
def test_a_mistake_in_the_file_is_named(cli, panel_file, tmp_path, out, text, cause):
    (tmp_path / "screen.toml").write_text(text)
    result = cli("screen", panel_file, "--out", out, "--config", tmp_path / "screen.toml")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_input_and_folder_are_required(cli, panel_file, out):
    assert "no input" in cli("screen", "--out", out).stderr
    assert "--out" in cli("screen", panel_file).stderr


def test_a_run_is_compared_with_the_one_that_it_overwrites(cli, expected, tmp_path, out):
    returns = make_returns()
    returns.iloc[100:, 5] += 0.05
    returns.rename(columns={"S05": "[red]\x1b[2J"}).to_csv(tmp_path / "later.csv")
    before = contents(expected.write(out))
    arguments = [
        "screen",
        tmp_path / "later.csv",
        *FLAGS,
        "--reps=1999",
        "--no-dememorize",
        "--out",
        out,
    ]
    assert cli(*arguments).exit_code == 2
    assert contents(out) == before
    result = cli(*arguments, "--overwrite", "--previous", out, "--direct")
    assert "Newly flagged: [red]" in result.stdout
    assert "\x1b" not in result.output


def test_a_run_never_replaces_its_own_input(cli, out):
    out.mkdir()
    make_returns(series=2).to_csv(out / "series.csv")
    result = cli("screen", out / "series.csv", "--out", out, "--overwrite")
    assert result.exit_code == 2
    assert pd.read_csv(out / "series.csv").shape == (200, 3)


@pytest.mark.parametrize("room", [1_000, 45_000], ids=["for no checkpoint", "for no table"])
def test_a_full_disk_is_one_message_and_spares_the_earlier_run(
    sandbox, cli, panel_file, expected, out, room
):
    before = contents(expected.write(out))
    arguments = [panel_file, "--out", out, "--overwrite", "--direct"]

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    output = sandbox.screen(*arguments, preexec_fn=fill_disk).finish(1)
    assert f"no room to write the run in {out}" in output
    assert "Traceback" not in output
    assert contents(out) == before
    assert cli("screen", *FLAGS, *arguments).exit_code == 0
    assert_same_tables(out, expected)
    assert load_run(out).manifest["resumed"] == (0 if room == 1_000 else 24)


def test_help_imports_nothing_heavy(sandbox):
    script = (
        "import sys\n"
        "from stationscreen_flows.cli import main\n"
        "for name in ['', *main.list_commands(None)]:\n"
        "    main([*name.split(), '--help'], standalone_mode=False)\n"
        "print(set(sys.modules) & {'numba', 'dask', 'distributed', 'pandas', 'prefect'})\n"
    )
    output = sandbox.python("-c", script).finish()
    assert "--preset kapetanios" in output
    assert output.endswith("set()\n")

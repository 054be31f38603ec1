"""Small, seeded versions of the Monte Carlo studies. Margins are from their standard errors."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from stationscreen.cluster.connection import open_client
from stationscreen.studies import STUDIES, monitoring
from stationscreen.studies.discovery import screen_universe
from stationscreen.studies.harness import run_study
from stationscreen.studies.noise import SimulatedNoise
from stationscreen.studies.segmentation_scores import cover, f1_score
from stationscreen_flows.cli import main
from stationscreen_flows.cli.commands.replicate import command
from tests.pipeline.market.panels import universe


@pytest.fixture(scope="module")
def replicate():
    with open_client() as client:

        def run(name, runs, tables=(), label=""):
            chosen = [one for one in STUDIES[name].select(tables) if label in one.label]
            return run_study(STUDIES[name], chosen, runs, 0, client)

        yield run


def test_the_command_offers_every_study():
    assert list(command.params[0].type.choices) == list(STUDIES)


def test_kapetanios(replicate):
    cells = replicate("kapetanios", 150)
    assert len(cells) == cells["published"].count() == 40
    gaps = (cells["ours"] - cells["published"]).to_numpy()
    noise = np.mean(cells["standard_error"] ** 2)
    assert np.mean(gaps**2) - noise <= 0.06**2


def test_lima_neri(replicate):
    cells = replicate("lima-neri", 1_000, list("12345678"), label="T=500")
    assert len(cells) == cells["published"].count() == 240
    # With dependent errors the critical value is simulated too, which adds as much noise again.
    allowed = np.where(cells["table"] <= "4", 0.02, 0.04) + 2 * cells["standard_error"]
    assert ((cells["ours"] - cells["published"]).abs() <= allowed).mean() >= 0.95


def test_lima_and_neris_critical_values(replicate):
    cells = replicate("lima-neri", 4_000, ["critical values"]).dropna()
    assert cells["ours"].tolist() == pytest.approx([1.65, 1.77, 2.01], abs=0.05)


def test_koutris_rejects_too_often_as_the_docs_say(replicate):
    cells = replicate("koutris", 300)
    assert cells["published"].notna().all()
    size = cells.query("table == '5' and row == 'n=100, l=8'").set_index("column")["ours"]
    assert 0.07 < size["mean, 5%"] < 0.25


def test_the_monitors_constants_can_be_refitted():
    study = monitoring.study_of(SimulatedNoise(length=200))
    cells = {}
    for each in study.select(["threshold", "variances"]):
        rows = each.simulate(np.random.default_rng(0), 2)
        cells |= {(cell.row, cell.column): cell.ours for cell in each.summarize(rows)}
    assert cells["usual_high_share", "refitted"] == pytest.approx(0.055, abs=0.03)
    assert cells["scale", "5"] == pytest.approx(0.19, abs=0.03)
    assert 0.3 < cells["rate_with_peers", "refitted"] < 8


def test_robust_size(replicate):
    cells = replicate("calibration", 100, ["size", "levels"], label="575")
    costs = cells["row"].str.contains("replicates")
    assert cells[costs]["ours"].mean() <= 250
    pooled = cells[~costs].groupby("row")["ours"].mean()  # 800 runs a test
    assert len(pooled) == 18
    assert pooled.between(0.015, 0.08).all(), pooled


def test_robust_power(replicate):
    cells = replicate("calibration", 150, ["power"], label="575")
    combined = cells.query("row == 'T=575, combined'").set_index("column")["ours"]
    assert combined["scale × 1.5"] >= 0.4
    assert combined["mean + 0.4"] >= 0.9


def test_a_small_universe():
    false_share, found, named, error, *_ = screen_universe(100, 2_500, seed=0)
    assert false_share <= 0.25
    assert (found, named) == (1, 1)
    assert error <= 0.03


def test_replicate_prints_ours_beside_the_published(tmp_path):
    out = tmp_path / "cells.csv"
    arguments = ["replicate", "koutris", "--table", "3", "--runs", "200", "--out", str(out)]
    result = CliRunner().invoke(main, arguments)
    first = pd.read_csv(out).iloc[0]
    assert f"{first['ours']:.3f} ±{first['standard_error']:.3f} (0.218)" in result.stdout
    assert CliRunner().invoke(main, arguments).exit_code == 2
    assert CliRunner().invoke(main, ["replicate", "koutris", "--table", "1"]).exit_code == 2


def test_the_benchmark_takes_its_noise_from_any_panel(tmp_path):
    universe(40).to_csv(tmp_path / "panel.csv")
    arguments = ["replicate", "peers", "--table", "main", "--runs", "4", "--panel"]
    result = CliRunner().invoke(
        main, [*arguments, str(tmp_path / "panel.csv"), "--out", str(tmp_path / "out.csv")]
    )
    assert result.exit_code == 0, result.output
    cells = pd.read_csv(tmp_path / "out.csv").set_index("column")["ours"]
    assert cells["found"] >= 0.75
    assert cells["any flag"] <= 0.25
    universe(5).to_csv(tmp_path / "few.csv")
    assert "needs 20" in CliRunner().invoke(main, [*arguments, str(tmp_path / "few.csv")]).stderr


def test_levels(replicate):
    cells = replicate("levels", 6, ["breaks", "segments"], label="four steps of 2")
    assert cells.set_index("column")["ours"]["about breaks"] >= 0.8
    cells = replicate("levels", 4, ["short", "segments"], label="noise").set_index(
        ["row", "column"]
    )
    assert cells["ours"]["a cycle of 5 in noise, 240 months", "season"] == 1
    assert cells["ours"]["noise", "cover of one piece"] == 1


def test_the_scores_of_a_segmentation():
    assert cover([[50]], [], 100) == 0.5
    assert cover([[50], []], [40], 100) == pytest.approx((0.4 + 0.5 * 50 / 60 + 0.6) / 2)
    # One found point cannot serve two marked ones, and one six away serves none.
    assert f1_score([[48, 52]], [50, 58]) == pytest.approx(2 / 3)
    assert f1_score([[20], [70]], [20, 70]) == 1

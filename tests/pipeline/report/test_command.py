"""`stationscreen report`, and the files that it exports."""

import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from stationscreen.report import write_report
from stationscreen_flows.cli import main
from tests.pipeline.report.runs import AWKWARD, made_up_run

MORE_AWKWARD = ["=1+1", "$x^2$ {a}", r"\input{b} ~#", "[c]--d", "*e", "<r>f</r>", "007"]


def report(folder, *options):
    return CliRunner().invoke(main, ["report", str(folder), *map(str, options)])


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


@pytest.fixture(scope="module")
def awkward():
    kinds = dict.fromkeys([*AWKWARD, *MORE_AWKWARD], "changed")
    return made_up_run(kinds | {"Calm": "stable", "Short": "skipped", "Zinc": "stable"})


@pytest.fixture(scope="module")
def exhibits(awkward, tmp_path_factory):
    folder = awkward.write(tmp_path_factory.mktemp("exports") / "run")
    assert report(folder, "--export", "all").exit_code == 0
    return folder / "exhibits"


def test_the_folder_alone_rebuilds_the_same_report(run, meta, copy):
    write_report(run, copy, meta=meta, previous=made_up_run({"S09": "changed", "Gone": "stable"}))
    files = [copy / "report.html", copy / "summary.md"]
    before = [file.read_text("utf-8") for file in files]
    for file in files:
        file.unlink()
    assert report(copy).exit_code == 0
    assert [file.read_text("utf-8") == text for file, text in zip(files, before, strict=True)] == [
        True
    ] * 2
    assert "Société Générale" in before[1]
    assert "Since the previous run, 3 are newly flagged and 1 cleared." in before[1]
    assert "**Dropped (1)**: Gone" in before[1]
    assert 'id="since"' in before[0]

    assert report(copy, "--fresh").exit_code == 0
    assert "Société" not in files[1].read_text("utf-8")


def test_names_and_a_previous_run_can_be_added_later(folder, copy, tmp_path):
    (tmp_path / "meta.csv").write_text("series,name\nS02,Renamed\n")
    assert report(copy, "--meta", tmp_path / "meta.csv").exit_code == 0
    assert report(copy, "--previous", folder).exit_code == 0
    summary = (copy / "summary.md").read_text("utf-8")
    assert "| Renamed | ambiguous |" in summary
    assert "**Newly flagged (0)**: none" in summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--export", "docx"], "'docx' is not one of"),
        (["--export", "tex", "--test", "nope"], "the run has no test 'nope'; it has kapetanios"),
        (["--test", "kpss"], "add --export"),
        (["--meta", "others.csv"], "names none of the run's series"),
        (["--previous", "nowhere"], "nowhere is not a folder"),
    ],
)
def test_a_wrong_option_changes_nothing(copy, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "others.csv").write_text("series,name\nX,Y\n")
    before = {path: path.stat().st_mtime_ns for path in copy.iterdir()}
    result = report(copy, *options)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert {path: path.stat().st_mtime_ns for path in copy.iterdir()} == before


def test_the_latex_table_numbers_its_rejections_and_escapes_names(exhibits, awkward):
    source = (exhibits / "kapetanios-robust-p-values.tex").read_text("utf-8")
    for name in [
        r"\textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{} (5)",
        r"AT\&T\_50\% (9)",
        "日本株 (10)",
        r"\$x\textasciicircum{}2\$ \{a\} (1)",
    ]:
        assert rf"\textbf{{{name}}} & \textbf{{\ensuremath{{\le}}0.0001}}" in source
    p = awkward.p_values.loc["Calm", "kapetanios_robust"]
    assert rf"& Calm & {p:.3f} \\" + "\n" + r"Short & \emph{skipped} & Zinc" in source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_the_latex_table_compiles(exhibits, tmp_path):
    source = (exhibits / "kapetanios-robust-p-values.tex").read_text("utf-8")
    (tmp_path / "table.tex").write_text(source.replace("日本株", "Japan"), "utf-8")
    paper = r"\documentclass{article}\usepackage{booktabs,longtable}"
    (tmp_path / "paper.tex").write_text(paper + r"\begin{document}\input{table}\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
    assert finished.returncode == 0, finished.stdout.decode(errors="replace")


def test_the_figures_keep_names_as_text(exhibits):
    def texts(name):
        svg = ElementTree.parse(exhibits / f"kapetanios-robust-{name}.svg")
        return {text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")}

    assert {f"{AWKWARD[0]} (5)", "AT&T_50% (9)", "日本株 (10)", "skipped"} <= texts("p-values")
    for name in ("mean", "variance", "skew", "kurtosis"):
        assert {"1 $x^2$ {a}", "9 AT&T_50%", "10 日本株"} <= texts(name)
        assert (exhibits / f"kapetanios-robust-{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_workbook_holds_the_tables_with_names_as_text(exhibits, awkward):
    book = openpyxl.load_workbook(exhibits / "tables.xlsx")
    for title in ("Series", "p-values"):
        cells = book[title]["A"][1:]
        assert [cell.value for cell in cells] == awkward.series["series"].tolist()
        assert {cell.data_type for cell in cells} == {"s"}
    first = book["p-values"]["B2"]
    assert (first.value, first.font.bold, first.number_format[:3]) == (0.0001, True, '"≤"')

    read = pd.read_excel(exhibits / "tables.xlsx", None, engine="calamine", dtype={"series": str})
    p_values = read["p-values"].set_index("series")
    assert set(p_values["perron_paper"]) == {"skipped"}
    numbers = p_values.apply(pd.to_numeric, errors="coerce")
    pd.testing.assert_frame_equal(numbers, awkward.p_values, check_dtype=False)
    columns = ["series", "test", "status", "statistic", "q_value", "break_date"]
    pd.testing.assert_frame_equal(
        read["Results"][columns], awkward.results[columns], check_dtype=False
    )


def test_an_export_with_nothing_rejected_says_why_it_has_no_grids(copy):
    result = report(copy, "--export", "svg", "--test", "perron", "--calibration", "paper")
    assert "No series rejects (Perron, paper calibration)" in result.stderr
    assert [path.name for path in (copy / "exhibits").iterdir()] == ["perron-paper-p-values.svg"]


def test_a_run_without_the_tests_exports_its_breaks_and_its_market(peers_run, cli, out):
    peers_run.write(out)
    assert cli("report", out, "--export", "pdf").exit_code == 2
    assert cli("report", out, "--export", "all").exit_code == 0
    sheets = pd.read_excel(out / "exhibits/tables.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Breaks"]["size"].tolist() == pytest.approx(peers_run.breaks["size"].tolist())
    assert (len(sheets["Regimes"]), len(sheets["Market"])) == (3, len(peers_run.market))
    assert (out / "exhibits/breaks.tex").read_text().count(" & S0") == len(peers_run.breaks)

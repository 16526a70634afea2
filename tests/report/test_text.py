"""Users' text stays text: in the page, the spreadsheets, the figures and the terminal."""

import csv
import html
import zipfile

import pytest
from python_calamine import CalamineWorkbook

import workstation as ws

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "[/bold]", "_hidden"]


@pytest.fixture(scope="module")
def study(small):
    scenario = small.replace(name=" ".join(NAMES), currency="$x^$<b>")
    policies = [ws.Block(20 + 5 * index, name=name) for index, name in enumerate(NAMES)]
    return ws.compare(scenario, policies, replications=20, seed=1)


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    return ws.report.save(study, tmp_path_factory.mktemp("report")).parent


def test_in_the_page_and_a_notebook(study, folder, small):
    run = ws.simulate(small, study.policies[0], seed=1)
    page = (folder / "report.html").read_text("utf-8")
    for text in (page, study._repr_html_(), run._repr_html_()):
        assert "<script" not in text
        assert "<b>" not in text
        assert NAMES[0] in html.unescape(text)


def test_in_the_spreadsheets(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        assert [row["policy"] for row in csv.DictReader(file)][:2] == [NAMES[0], "'=1+1"]
    rows = CalamineWorkbook.from_path(folder / "tables.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == NAMES
    assert b"<f>" not in zipfile.ZipFile(folder / "tables.xlsx").read("xl/worksheets/sheet1.xml")


def test_in_the_figures(study, tmp_path):
    figure = ws.report.plot_split(study)
    figure.savefig(tmp_path / "figure.png")  # As mathematics, "$x^$" would raise here.
    assert {label.get_text().strip() for label in figure.axes[0].get_yticklabels()} == set(NAMES)


def test_in_a_legend(small, tmp_path):
    policies = [ws.Block(30), *(ws.RunToFailure(name=name) for name in NAMES)]
    figure = ws.report.plot_curves(ws.compare(small, policies, replications=5, seed=1))
    figure.savefig(tmp_path / "figure.png")
    assert {text.get_text().strip() for text in figure.legends[0].get_texts()} >= set(NAMES)


def test_on_the_terminal(command, plant):
    text = plant.read_text("utf-8").replace("Today", "[/bold] :smile:")
    plant.write_text(text.replace("Press 7", "\\u001b[2J"), "utf-8")
    outcome = command("run", plant, "--replications", 20)
    assert "[/bold] :smile:" in outcome.out
    assert "\x1b" not in outcome.out

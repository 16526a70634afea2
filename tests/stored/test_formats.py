"""What users stored with a release still opens. Never edit `format-1`: add a folder beside it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import workstation as ws

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def record(tmp_path, monkeypatch):
    """The record of a stored `workstation run --out`, from within a copy of its folder."""
    monkeypatch.chdir(shutil.copytree(STORED / "study", tmp_path / "study"))
    return json.loads(Path("record.json").read_bytes())


def assert_same_results(printed, record):
    stored = record["result"]
    expected, found = (pd.json_normalize(each["results"]) for each in (stored, printed))
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-8)
    assert printed["scenario"].items() >= stored["scenario"].items()


def test_a_records_command_makes_its_numbers_again(command, record):
    assert_same_results(command(*record["command"][1:], "--json").json, record)


def test_a_checkpoint_is_resumed_without_computing_again(command, record):
    def written():
        return {path: path.stat().st_mtime_ns for path in Path("checkpoint").iterdir()}

    before = written()
    resumed = command(*record["command"][1:], "--out", ".", "--resume", "--json")
    assert_same_results(resumed.json, record)
    assert written() == before


@pytest.mark.parametrize("path", sorted(STORED.glob("plans/*.toml")), ids=lambda path: path.stem)
def test_a_planning_file_means_the_same(path):
    expected = json.loads(path.with_suffix(".json").read_bytes())
    assert ws.load_plan(path).as_dict().items() >= expected.items()

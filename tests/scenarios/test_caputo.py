import pytest

from scenarios import caputo, caputo_figures, caputo_map, caputo_table
from scenarios.presentation import present


@pytest.fixture(scope="module")
def cells():
    return caputo_table.replicate(replications=200)[0]


def test_the_shipped_scenario_keeps_the_stated_numbers():
    assert caputo.STATED.station.life == caputo.life("as stated")
    assert caputo.life("hazard / 75").scale == pytest.approx(316.3, abs=0.05)
    assert caputo.life("hazard / 75", 1.5).scale == pytest.approx(1334, abs=0.5)


def test_table_one_fits_the_smaller_hazard_and_not_the_stated_one(cells):
    counts = caputo_table.in_range(cells)[["N_T", "C_W", "TD"]]
    # An independent simulator counts these. A few cells lie on the edge of their range.
    assert counts.loc["as stated"].tolist() == pytest.approx([0, 2, 0], abs=2)
    assert counts.loc["hazard / 75"].tolist() == pytest.approx([39, 35, 32], abs=3)
    _, low, high = caputo_table.failure_ratio(cells)
    assert 1 < low < 75 < high


def test_the_table_prints_forty_rows_twice_on_either_clock(capsys):
    present(caputo_table.report, "caputo_table", ["--replications=5", "--clock=since_pm"])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.count("|") == 6]
    assert len(rows) == 80


def test_five_figures_are_drawn_with_bands(tmp_path):
    present(caputo_figures.report, "caputo_figures", ["--replications=5"], out=str(tmp_path))
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"figure_{n}" for n in range(1, 6)}


def test_the_map_has_a_winner_at_each_point():
    (point,) = caputo_map.report(seed=1, size=1, effort=0.01).json["points"]
    assert (point["utilization"], point["costs.wip"]) == (0.45, 0.01)
    assert abs(point["saving"]) < 0.02  # With WIP almost free, a window has nothing to save.

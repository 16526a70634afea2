import pytest

from scenarios import caputo, caputo_figures, caputo_table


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
    caputo_table.main(replications=5, clock="since_pm")
    rows = [line for line in capsys.readouterr().out.splitlines() if line.count("|") == 6]
    assert len(rows) == 80


def test_five_figures_are_drawn_with_bands(tmp_path):
    caputo_figures.main(tmp_path, replications=5)
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"figure_{n}" for n in range(1, 6)}

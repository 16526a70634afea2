"""Table I of Caputo, Pelagagge and Salini beside ours: `python -m scenarios.caputo_table`.

caputo_table1.csv holds their table as printed, misprints included.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

import workstation as ws
from scenarios import caputo
from scenarios.presentation import present
from workstation.report.content import Report, Table
from workstation.report.words import estimate
from workstation.stats import generator

PRINTED = pd.read_csv(Path(__file__).with_name("caputo_table1.csv"))
COLUMNS = ["TD", "N_T", "C_W", "C_PM", "C_CM", "C_TOT"]
PAPER_RUNS = 5
_RESAMPLES = 20_000
_LAST_DIGIT = 0.005


def replicate(
    replications: int = 1000, seed: int = 1, clock: str = "calendar", delta: float = 0.1
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every cell under both readings, and the paper's verdict on each case under both."""
    cells, verdicts = [], []
    for reading in caputo.READINGS:
        for case, rows in PRINTED.groupby("case"):
            timing: list[dict[str, Any]] = [
                {"interval": t, "clock": clock} for t in rows["interval"]
            ]
            policies = [
                ws.Block(**keys) if name == "I" else ws.IdleWindow(delta=delta, **keys)
                for name, keys in zip(rows["policy"], timing, strict=True)
            ]
            study = ws.compare(
                _scenario(reading, rows.iloc[0]), policies, replications=replications, seed=seed
            )
            cells += [{"reading": reading, **cell} for cell in _cells(study, rows)]
            verdicts.append({"reading": reading, "case": case, **_verdict(study, rows)})
    return pd.DataFrame(cells), pd.DataFrame(verdicts)


def _scenario(reading: str, row: pd.Series) -> ws.Scenario:
    stated = caputo.STATED
    repair = stated.station.cm_duration if row["cm_mean"] == 10 else stated.station.pm_duration
    station = stated.station.replace(life=caputo.life(reading, row["shape"]), cm_duration=repair)
    return stated.replace(station=station, costs=stated.costs.replace(cm=600))  # The text has 400.


def _cells(study: ws.Comparison, rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    runs = study.runs
    ours = {
        "TD": runs["cm_downtime"],  # Inference: the printed figures leave PM out.
        "N_T": runs["pm_count"] + runs["cm_count"],
        "C_W": runs["wip_cost_rate"],
        "C_PM": runs["pm_cost_rate"],
        "C_CM": runs["cm_cost_rate"],
        "C_TOT": runs["cost_rate"],
    }
    picks = generator(study.seed).integers(study.replications, size=(_RESAMPLES, PAPER_RUNS))
    for column, values in ours.items():
        by_policy = values.to_numpy().reshape(len(rows), -1)
        for samples, row in zip(by_policy, rows.to_dict("records"), strict=True):
            low, high = np.quantile(samples[picks].mean(axis=1), [0.025, 0.975])
            yield {
                **{key: row[key] for key in ("case", "policy", "interval")},
                "column": column,
                "printed": row[column],
                "ours": samples.mean(),
                "in_range": low - _LAST_DIGIT <= row[column] <= high + _LAST_DIGIT,
            }


def _verdict(study: ws.Comparison, rows: pd.DataFrame) -> dict[str, float]:
    """What Policy II saves over Policy I, each at its best interval, and how often two
    independent means of five runs would say the opposite."""
    names = rows["policy"].to_numpy()
    first, second = (int(study.summary["cost_rate"][names == n].idxmin()) for n in ("I", "II"))
    saving, half_width = study.difference(first, second)
    costs = study.runs["cost_rate"].to_numpy().reshape(len(rows), -1)
    picks = generator(study.seed).integers(study.replications, size=(2, _RESAMPLES, PAPER_RUNS))
    gaps = costs[first][picks[0]].mean(axis=1) - costs[second][picks[1]].mean(axis=1)
    printed = rows.groupby("policy")["C_TOT"].min()
    return {
        "printed_saving": printed["I"] - printed["II"],
        "saving": saving,
        "saving_ci": half_width,
        "five_runs_wrong": float(np.mean(gaps * saving < 0)),
    }


def in_range(cells: pd.DataFrame) -> pd.DataFrame:
    """How many of each column's 40 printed cells lie in the central 95% of five-run means."""
    return cells.pivot_table("in_range", "reading", "column", aggfunc="sum")[COLUMNS]


def failure_ratio(cells: pd.DataFrame) -> tuple[float, float, float]:
    """The failures that the stated inputs give over those printed, with a 95% Poisson interval.

    Only intervals up to 100 h count: past that, repairs crowd out the work that causes failures.
    """
    stated = cells.query("reading == 'as stated' and column == 'C_CM' and interval <= 100")
    runs_worth = PAPER_RUNS * caputo.STATED.horizon / 600
    printed = round((stated["printed"] * runs_worth).round().sum())
    most, least = scipy.stats.gamma.ppf([0.975, 0.025], [printed + 1, printed])
    expected = stated["ours"].sum() * runs_worth
    return expected / printed, expected / most, expected / least


def _side_by_side(cells: pd.DataFrame, reading: str) -> Table:
    rows = cells[cells["reading"] == reading]
    widths = rows.groupby("column")["ours"].max().map(lambda most: len(f" {most:.2f}"))
    pairs = [
        f"{printed:.2f}{' ' if close else '*'}|{ours:{widths[column]}.2f}"
        for column, printed, ours, close in rows.iloc[:, -4:].itertuples(index=False)
    ]
    keys = ["case", "policy", "interval"]
    text = rows.assign(pair=pairs).pivot(index=keys, columns="column", values="pair")[COLUMNS]
    note = "Printed | ours. * marks a printed cell outside the central 95% of five-run means."
    name = "_".join(re.findall(r"\w+", reading))
    return Table(name, f"Table I, {reading}", rows, text.reset_index().astype(str), note)


def report(
    seed: int, replications: int = 1000, clock: str = "calendar", delta: float = 0.1
) -> Report:
    """Caputo's Table I beside ours, under both readings of the paper's hazard. The paper's text
    has --clock since_pm. --delta is Policy II's window, which the table does not give."""
    cells, verdicts = replicate(replications, seed, clock, delta)
    counts = in_range(cells).reset_index()
    savings = pd.DataFrame(
        {
            "Reading": verdicts["reading"],
            "Case": verdicts["case"].astype(str),
            "Printed": verdicts["printed_saving"].map("{:.2f}".format),
            "Ours": map(estimate, verdicts["saving"], verdicts["saving_ci"]),
            "Five runs get the sign wrong": verdicts["five_runs_wrong"].map("{:.0%}".format),
        }
    )
    answer = [
        f"{replications:,} replications, seed {seed}, {clock} clock, delta {delta}.",
        "The stated inputs give {:.0f} times the printed failures (95% interval {:.0f} to {:.0f}). "
        "That the paper divided its hazard by 75 is our inference.".format(*failure_ratio(cells)),
    ]
    tables = [
        *(_side_by_side(cells, reading) for reading in caputo.READINGS),
        Table("savings", "What Policy II saves, each policy at its best (€/h)", verdicts, savings),
        Table("counts", "Printed cells in range, of 40", counts, counts.astype(str)),
    ]
    return Report("Caputo, Pelagagge and Salini: Table I", answer, tables)


if __name__ == "__main__":
    present(report, "caputo_table")

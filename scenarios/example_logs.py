"""Writes the synthetic work orders and job log of a press: `python -m scenarios.example_logs DIR`.

No plant is behind them. They are one simulated run of PRESS, put on a calendar of two shifts.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import workstation as ws
from workstation.files.output import write_files

PRESS = ws.Scenario(
    station=ws.Station(
        interarrival=ws.Exponential(mean=2),
        processing=ws.Lognormal(mean=1.3, sd=0.4),
        life=ws.Weibull(shape=2.6, scale=160),
        cm_duration=ws.Lognormal(mean=7, sd=3),
        pm_duration=ws.Lognormal(mean=2, sd=0.5),
    ),
    costs=ws.Costs(pm=200, cm=1200, wip=1),
    horizon=12_000,
)
TODAY = ws.Block(interval=240)
WORKING_HOURS = "Mon-Fri 06:00-22:00"
JOBS_LOGGED = 600
SEED = 1


def stamps(working_hours: pd.Series) -> pd.Series:
    """Working hours since Monday 3 January 2022, as dates and times."""
    minutes = (60 * working_hours).round().astype(int)
    days, minute = minutes // (16 * 60), minutes % (16 * 60)
    since = pd.to_timedelta((days // 5 * 7 + days % 5) * 24 * 60 + minute, unit="min")
    return pd.Series(pd.Timestamp("2022-01-03 06:00") + since).dt.strftime("%Y-%m-%d %H:%M")


def work_orders(events: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A row for each finished stop, and one for the end of the log."""
    ends = events["time"][events["event"].isin(["repaired", "pm_end"])].to_numpy()
    stops = events[events["event"].isin(["failure", "pm_start"])].head(len(ends))
    failed = stops["event"] == "failure"
    spread = np.random.default_rng(seed).gamma(16, 1 / 16, len(stops))
    stops = stops.assign(
        event=np.where(failed, "Breakdown", "Preventive"),
        downtime=ends - stops["time"],
        cost=np.where(failed, PRESS.costs.cm, PRESS.costs.pm) * spread,
    )
    rows = pd.concat([stops, events.tail(1).assign(event="End of log")])
    return pd.DataFrame(
        {
            "Order": [f"WO-{1001 + number}" for number in range(len(rows))],
            "Machine": "Press 1",
            "Date": stamps(rows["time"]),
            "Hour meter": rows["meter"].round(1),
            "Type": rows["event"],
            "Downtime (h)": rows["downtime"].round(2),
            "Cost (€)": rows["cost"].round(2),
        }
    )


def job_log(events: pd.DataFrame) -> pd.DataFrame:
    """A row for each finished job."""
    count = int((events["event"] == "finish").sum())
    columns = {
        event.title(): stamps(events["time"][events["event"] == event].head(count)).to_numpy()
        for event in ("arrival", "start", "finish")
    }
    return pd.DataFrame({"Job": range(1, count + 1), "Machine": "Press 1", **columns})


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("example_logs"))
    folder = parser.parse_args(arguments).folder
    events = ws.simulate(PRESS, TODAY, seed=SEED).events
    tables = {
        folder / "synthetic_work_orders.csv": work_orders(events, SEED),
        folder / "synthetic_jobs.csv": job_log(events).tail(JOBS_LOGGED),
    }
    title = "Synthetic records of an invented press\n"
    try:
        write_files(
            {
                path: (title + table.to_csv(index=False, lineterminator="\n")).encode()
                for path, table in tables.items()
            }
        )
    except ws.InputError as error:
        parser.error(str(error))
    print("Wrote", " and ".join(map(str, tables)))


if __name__ == "__main__":
    main()

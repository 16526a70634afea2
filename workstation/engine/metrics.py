"""What both engines add up in a replication, and the metrics that follow from it."""

from typing import NamedTuple

import numpy as np

from workstation.errors import InputError
from workstation.model.scenario import Scenario
from workstation.stats import Floats

# A replication is given up once its stops pass FREE_STOPS + STOPS_PER_JOB × jobs finished.
FREE_STOPS = 200_000
STOPS_PER_JOB = 10


class Totals(NamedTuple):
    """Sums over the measured span. All are NaN for a replication that hit the stop limit."""

    pm_count: float
    cm_count: float
    pm_downtime: float
    cm_downtime: float
    processing_time: float
    wip_area: float
    jobs: float
    stay: float  # Of the jobs finished, from arrival to completion.


GIVEN_UP = Totals(*[np.nan] * len(Totals._fields))


def metrics(scenario: Scenario, totals: Floats) -> dict[str, Floats]:
    """Every metric, from an array whose last axis holds `Totals`.

    The cost is Eq. (1) of Caputo, Pelagagge and Salini, with a cost of downtime added.
    """
    pms, cms, pm_downtime, cm_downtime, processing, area, jobs, stay = np.moveaxis(totals, -1, 0)
    costs, horizon = scenario.costs, scenario.horizon
    down = (pm_downtime + cm_downtime) / horizon
    parts = {
        "pm_cost_rate": costs.pm * pms / horizon,
        "cm_cost_rate": costs.cm * cms / horizon,
        "wip_cost_rate": costs.wip * area / horizon,
        "downtime_cost_rate": costs.downtime * down,
    }
    return {
        "cost_rate": np.asarray(sum(parts.values())),
        **parts,
        "wip": area / horizon,
        "pm_count": pms,
        "cm_count": cms,
        "pm_downtime": pm_downtime,
        "cm_downtime": cm_downtime,
        "availability": 1 - down,
        "utilization": processing / horizon,
        "throughput": jobs / horizon,
        "lead_time": stay / np.where(jobs > 0, jobs, np.nan),
    }


def stop_limit_error(place: str) -> InputError:
    return InputError(
        f"{place}: passed the limit of {FREE_STOPS:,} stops plus {STOPS_PER_JOB} for each job "
        "finished; check the units of station.life and of the policy's interval, give repairs "
        "a duration, or shorten the horizon"
    )

"""One replication of one policy, on the SimPy model."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from workstation.engine.metrics import metrics, stop_limit_error
from workstation.engine.monitors import Event, log_events
from workstation.engine.processes import Workstation
from workstation.engine.streams import Streams
from workstation.errors import InputError, shown
from workstation.model.policies import Policy
from workstation.model.scenario import Scenario
from workstation.stats import checked_count, chosen_seed
from workstation.study.batches import blamed_on, place

MAX_LOGGED_JOBS = 5_000_000


@dataclass(frozen=True, eq=False)
class Run:
    """One replication: its `metrics` by name, and its `events`."""

    scenario: Scenario = field(repr=False)
    policy: Policy
    seed: int
    replication: int
    metrics: pd.Series

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, warm-up included, with the state just after it.

        The log is made when first asked for, by running the replication again.
        """
        if self.scenario.jobs > MAX_LOGGED_JOBS:
            raise InputError(
                f"an event log holds up to {MAX_LOGGED_JOBS:,} jobs, and this run has about "
                f"{self.scenario.jobs:,.0f}; shorten the horizon, which leaves its start the same"
            )
        streams = Streams(self.scenario, self.seed, self.replication)
        model = Workstation(self.scenario, self.policy, streams)
        events = log_events(model.monitor, model.machine)
        model.run()
        return pd.DataFrame(events, columns=list(Event._fields))

    def _repr_html_(self) -> str:
        return self.metrics.to_frame(str(self.policy)).to_html()


def simulate(
    scenario: Scenario, policy: Policy, *, seed: int | None = None, replication: int = 0
) -> Run:
    """Run one replication. It is the one with the same `seed` and number in any `compare`."""
    check_arguments(scenario, [policy])
    seed, replication = chosen_seed(seed), checked_count("replication", replication, 0)
    where = place(seed, replication, policy)
    with blamed_on(where):
        totals = Workstation(scenario, policy, Streams(scenario, seed, replication)).run()
    if math.isnan(totals.jobs):
        raise stop_limit_error(where)
    values = pd.Series(metrics(scenario, np.array(totals, dtype=float)), dtype=float)
    return Run(scenario, copy.deepcopy(policy), seed, replication, values)


def check_arguments(scenario: object, policies: Iterable[object] = ()) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario must be a Scenario, got a {type(scenario).__name__}; "
            "for a file, write `scenario, policies = ws.load(path)`"
        )
    for policy in policies:
        if not isinstance(policy, Policy):
            raise InputError(
                f"a policy must be an instance of ws.Policy, such as ws.Block(interval=28), "
                f"got {shown(policy)}"
            )

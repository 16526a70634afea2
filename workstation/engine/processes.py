"""The model of record: one workstation as SimPy processes."""

import copy
import math
from collections import deque

import simpy
from simpy.events import ProcessGenerator

from workstation.engine.machine import Machine
from workstation.engine.metrics import FREE_STOPS, GIVEN_UP, STOPS_PER_JOB, Totals
from workstation.engine.monitors import Monitor
from workstation.engine.streams import Streams, one_by_one
from workstation.model.policies import TOLERANCE, Policy, State
from workstation.model.scenario import Scenario

MAX_WAKES = 100_000


class _StopLimitError(Exception):
    pass


class Workstation:
    """Jobs arrive and queue; the server processes them, or does PM when the policy says so;
    failures interrupt it; and a timer wakes it when PM falls due while it is idle."""

    def __init__(self, scenario: Scenario, policy: Policy, streams: Streams) -> None:
        self.scenario, self.policy, self.streams = scenario, copy.deepcopy(policy), streams
        self.env = simpy.Environment()
        self.machine = Machine(scenario.station, one_by_one(streams.hazard_gaps()))
        self.monitor = Monitor()
        self.cm_durations = one_by_one(streams.cm_durations())
        self.pm_durations = one_by_one(streams.pm_durations())

        self.queue: deque[float] = deque()  # Arrival times, the job in process first.
        self.next_arrival = 0.0
        self.last_pm_start = self.last_pm_end = 0.0
        self.jobs_since_pm = 0
        self.stops_allowed = FREE_STOPS
        self.wakes = 0  # Since the last job or PM.

        self.bell = self.env.event().succeed()  # Untriggered only while the server waits for it.
        self.wearing_out = self.env.event()
        self.env.process(self.arrivals())
        self.env.process(self.failures())
        self.serving = self.env.process(self.server())

    def run(self) -> Totals:
        # Each run ends a tolerance early, so that an event on a boundary falls after it.
        try:
            if self.scenario.warmup:
                self.env.run(until=self.scenario.warmup * (1 - TOLERANCE))
                self.monitor.restart(self.scenario.warmup)
            self.env.run(until=self.scenario.end * (1 - TOLERANCE))
        except _StopLimitError:
            return GIVEN_UP
        return self.monitor.totals(self.scenario.end)

    def arrivals(self) -> ProcessGenerator:
        env = self.env
        for time in one_by_one(self.streams.arrival_times()):
            self.next_arrival = time
            yield env.timeout(max(0.0, time - env.now))
            self.queue.append(time)
            self.monitor.arrival(time)
            if not self.bell.triggered:
                self.bell.succeed()

    def server(self) -> ProcessGenerator:
        processing_times = one_by_one(self.streams.processing_times())
        while True:
            now = self.env.now
            if self.next_arrival <= now * (1 + TOLERANCE):
                yield self.rest()  # This instant's arrivals come before the policy is asked.
                continue
            state = State(
                now,
                len(self.queue),
                self.machine.age,
                self.machine.usage,
                self.jobs_since_pm,
                self.last_pm_start,
                self.last_pm_end,
            )
            if self.policy.pm_due(state):
                yield from self.preventive_maintenance()
            elif self.queue:
                yield from self.process(next(processing_times), now)
            else:
                self.set_timer(self.policy.wake_at(state), now)
                yield self.rest()

    def failures(self) -> ProcessGenerator:
        """The machine ages only while it works, so this waits for work that it cannot finish."""
        while True:
            life_left = yield self.wearing_out
            self.wearing_out = self.env.event()
            yield self.env.timeout(life_left)
            self.serving.interrupt()

    def pm_timer(self, delay: float) -> ProcessGenerator:
        yield self.env.timeout(delay)
        self.bell.succeed()

    def process(self, work: float, now: float) -> ProcessGenerator:
        """Process the first job in the queue. After a repair it resumes where it stopped."""
        env, machine = self.env, self.machine
        self.monitor.start(now)
        while True:
            life_left = max(0.0, machine.failure_age - machine.age)
            if life_left < work - TOLERANCE * (now + work):
                self.wearing_out.succeed(life_left)
            try:
                yield env.timeout(work)
                break
            except simpy.Interrupt:
                work -= life_left
                machine.run(life_left)
            yield from self.corrective_maintenance()
            now = env.now
        machine.run(work)
        self.monitor.finish(env.now, self.queue.popleft())
        self.jobs_since_pm += 1
        self.wakes = 0
        self.stops_allowed += STOPS_PER_JOB

    def corrective_maintenance(self) -> ProcessGenerator:
        self.count_stop()
        self.monitor.failure(self.env.now)
        yield self.env.timeout(next(self.cm_durations))
        self.machine.repair()
        self.monitor.repaired(self.env.now)

    def preventive_maintenance(self) -> ProcessGenerator:
        self.count_stop()
        self.last_pm_start = self.env.now
        self.monitor.pm_start(self.env.now)
        yield self.env.timeout(next(self.pm_durations))
        self.machine.maintain()
        self.last_pm_end = self.env.now
        self.jobs_since_pm = self.wakes = 0
        self.monitor.pm_end(self.env.now)

    def rest(self) -> simpy.Event:
        """Wait for an arrival or the PM timer."""
        self.bell = self.env.event()
        return self.bell

    def set_timer(self, time: float | None, now: float) -> None:
        """Wake the idle server at `time`, unless a job will have woken it by then."""
        if time is None:
            return
        if math.isnan(time):
            raise ValueError("wake_at returned NaN; return a time, or None")
        if now < time and time * (1 + TOLERANCE) < self.next_arrival:
            self.wakes += 1
            if self.wakes > MAX_WAKES:
                raise ValueError(f"wake_at asked for over {MAX_WAKES:,} wakings in one idle spell")
            self.env.process(self.pm_timer(time - now))

    def count_stop(self) -> None:
        self.stops_allowed -= 1
        if self.stops_allowed < 0:
            raise _StopLimitError

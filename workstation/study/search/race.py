"""Tune every rule on every clock, drop those that fall behind, and pick the winner."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from workstation.errors import InputError
from workstation.model.distributions import Lognormal
from workstation.model.policies import (
    CLOCKS,
    RULES,
    Block,
    BuiltIn,
    IdleWindow,
    RunToFailure,
    Timed,
    WipWindow,
)
from workstation.model.scenario import Station
from workstation.planning.renewal import wears_out
from workstation.study.capacity import overloaded
from workstation.study.search.lines import (
    DEADLINE,
    OPENING,
    Intervals,
    Line,
    interval_line,
    threshold_line,
    window_line,
)
from workstation.study.search.trials import Trial, Trials

MAX_JOBS_A_LIFE = 10_000_000
NEGLIGIBLE = 0.002  # A smaller saving does not pay for a more complex rule.

# The PM cycles in one trial of each stage.
_LOCATING, _ROUGH, _FINER, _FINEST, _RUN_OFF = 2_000, 5_000, 20_000, 50_000, 50_000
_MOST_RUN_OFFS = 4
CYCLES = 9 * _ROUGH + 5 * _FINER + 2 * _FINEST + _MOST_RUN_OFFS * _RUN_OFF  # About, in all.
_NO_PM = RunToFailure()


class Outcome(NamedTuple):
    winner: BuiltIn | None  # None if no policy is allowed.
    finalists: list[BuiltIn]  # The best allowed policy of each rule, or else the nearest miss.
    plain_block: BuiltIn | None  # The best block policy on the calendar, if any is of use.


def race(trials: Trials, advance: Callable[[int], None]) -> Outcome:
    search, station = trials.search, trials.scenario.station
    worth_searching = pm_can_help(station) and station.load <= 1
    tuned = _Tuning(trials, advance).finalists() if worth_searching else []
    trial = _run_off([_NO_PM, *tuned], trials, advance)
    useful = [policy for policy in trial.costs if not trial.misses[policy]]
    if _NO_PM in useful:  # A rule that does not beat it has no best interval, only longer ones.
        useful = [_NO_PM, *(each for each in useful if trial.beats(each, _NO_PM, by=NEGLIGIBLE))]
    plain = next(filter(_is_plain, useful), None)
    if not (eligible := list(filter(search.allows, useful))):
        return Outcome(None, [trial.best(filter(search.allows, trial.costs))], plain)
    winner = _simplest_unbeaten(eligible, trial)
    finalists = [
        winner if type(winner) is rule else _simplest_unbeaten(group, trial)
        for rule in RULES
        if (group := [policy for policy in eligible if type(policy) is rule])
    ]
    return Outcome(winner, finalists, plain)


def pm_can_help(station: Station) -> bool:
    """Whether PM makes the machine younger, and its hazard rises at some age."""
    life = station.life
    rises = life is not None and (isinstance(life, Lognormal) or wears_out(life))
    return rises and station.pm_age_kept < 1


def _check_size(station: Station) -> None:
    jobs = station.life.mean / station.processing.mean if station.life else 0
    if jobs > MAX_JOBS_A_LIFE:
        raise InputError(
            f"station.life lasts about {jobs:.3g} jobs, and a search takes up to "
            f"{MAX_JOBS_A_LIFE:,}; check its unit, or model a batch of parts as one job"
        )


def _complexity(policy: BuiltIn) -> tuple[int, int]:
    return RULES.index(type(policy)), CLOCKS.index(getattr(policy, "clock", "calendar"))


def _is_plain(policy: BuiltIn) -> bool:
    return isinstance(policy, Block) and policy.clock == "calendar"


def _twins(policies: Iterable[Timed]) -> Iterable[Timed]:
    """Each window under the other rule, so that neither rule wins by luckier tuning alone."""
    for policy in policies:
        if isinstance(policy, IdleWindow):
            yield WipWindow(policy.interval, policy.delta, k=1, clock=policy.clock)
        elif isinstance(policy, WipWindow):
            yield IdleWindow(policy.interval, policy.delta, clock=policy.clock)


def _simplest_unbeaten(policies: Sequence[BuiltIn], trial: Trial) -> BuiltIn:
    cheapest = trial.best(policies)
    unbeaten = (each for each in policies if not trial.beats(cheapest, each, by=NEGLIGIBLE))
    return min(unbeaten, key=_complexity)


def _run_off(policies: Sequence[BuiltIn], trials: Trials, advance: Callable[[int], None]) -> Trial:
    """Add replications for as long as noise alone keeps a simpler policy in the race."""
    for caution in (0, -1):  # Noise alone must not rule out the only policies that may do.
        trial = trials.run(policies, _RUN_OFF if len(policies) > 1 else _ROUGH, caution=caution)
        if not 0 < trial.misses[trial.best(filter(trials.search.allows, policies))] < 0.1:
            break
    flags = overloaded(trials.scenario, policies, trials.seed, trials.runner)
    for policy, flag in zip(policies, flags, strict=True):
        trial.misses[policy] = trial.misses[policy] or float(flag)
    for _ in range(_MOST_RUN_OFFS - 1):
        advance(_RUN_OFF)
        allowed = [policy for policy in trial.costs if not trial.misses[policy]]
        if not (eligible := list(filter(trials.search.allows, allowed))):
            break
        cheapest = trial.best(eligible)
        _, doubt = trial.gap(_simplest_unbeaten(eligible, trial), cheapest)
        if doubt <= NEGLIGIBLE * trial.cost(cheapest):
            break
        trial = trial.joined(trials.run(allowed, _RUN_OFF))
    return trial


class _Tuning:
    """One policy for each rule and clock, all moved in step so that they share their draws."""

    def __init__(self, trials: Trials, advance: Callable[[int], None]) -> None:
        self.trials, self.advance = trials, advance
        self.scenario, self.search = trials.scenario, trials.search
        _check_size(self.scenario.station)
        self.clocks = self.search.distinct_clocks(self.scenario)
        self.load = self.scenario.station.load
        self.shortest = self.scenario.station.processing.mean / 100

        trials.cycle = max(self.locate(), self.search.step or 0)
        longest = 20 * trials.cycle
        self.allowed = Intervals(self.shortest, longest, self.search.step, self.scenario.time_unit)
        self.policies = list(self.starting_points())
        self.trial = Trial({}, {})  # The latest.

    def locate(self) -> float:
        """The rough time between PMs, from a wide scan that moves until its best is inside it."""
        trials = self.trials
        allowed = Intervals(self.shortest, 1000 * trials.life, None, self.scenario.time_unit)
        clock = "age" if "age" in self.clocks else "usage"
        policy: Timed = Block(trials.life * self.load / 2, clock=clock)  # type: ignore[arg-type]
        for _ in range(12):
            trials.cycle = policy.interval / self.load
            line = interval_line(policy, allowed, reach=8, points=13)
            policy = line.best(trials.run(line.policies, _LOCATING))
            if 1 / 3 < policy.interval / line.centre.interval < 3:
                return policy.interval / self.load
            if policy.interval > 200 * trials.life * self.load:
                break
        return trials.life

    def starting_points(self) -> Iterable[Timed]:
        for clock in dict.fromkeys(("calendar", *self.clocks)):
            share = self.load if clock in ("usage", "age") else 1
            interval = self.allowed.nearest(self.trials.cycle * share)
            starts = (
                Block(interval, clock=clock),
                IdleWindow(interval, 0.2, clock=clock),
                WipWindow(interval, 0.2, k=3, clock=clock),
            )
            yield from (each for each in starts if self.search.allows(each) or _is_plain(each))

    def finalists(self) -> list[Timed]:
        intervals = partial(interval_line, allowed=self.allowed, reach=1.4, points=7)
        openings = partial(window_line, allowed=self.allowed, fixed=DEADLINE)
        deadlines = partial(window_line, allowed=self.allowed, fixed=OPENING)
        # Against a constraint, another window or threshold may be allowed only at another interval.
        stretches = (1, 0.85, 0.92, 1.08, 1.17) if any(self.search.constraints()) else (1,)
        self.move(partial(intervals, reach=2), _ROUGH)
        for cycles in (_ROUGH, _ROUGH, _FINER):
            self.move(openings, cycles, stretches)
            self.move(deadlines, cycles, stretches)
            self.move(threshold_line, cycles, stretches)
            self.move(intervals, cycles)
            self.drop_laggards(by=0.03 if cycles == _ROUGH else 0.005)
        self.move(openings, _FINEST, stretches)
        self.move(threshold_line, _FINER, stretches)
        self.move(partial(intervals, reach=1.25, points=13, rounded=True), _FINEST, caution=1)
        # Still falling at the longest interval, a rule has no best one.
        tuned = [each for each in self.policies if each.interval < 0.9 * self.allowed.longest]
        return [*tuned, *filter(self.search.allows, _twins(tuned))]

    def move(
        self,
        draw: Callable[[Timed], Line],
        cycles: int,
        stretches: Sequence[float] = (1,),
        caution: int = 0,
    ) -> None:
        """Move each policy to the best of its line, and again while that is an end of the line.

        Each point of the line stands for the best of its `stretches` of the interval.
        """
        for _ in range(8):
            lines = [draw(policy) for policy in self.policies]
            if all(len(line.policies) == 1 for line in lines):
                break
            variants = {
                point: [self.allowed.stretched(point, stretch) for stretch in stretches]
                for line in lines
                for point in (*line.policies, line.centre)
            }
            tried = itertools.chain(*variants.values())
            trial = self.trial = self.trials.run(tried, cycles, caution=caution)
            bests = {point: trial.best(group) for point, group in variants.items()}
            lines = [
                Line([bests[point] for point in line.policies], line.places, bests[line.centre])
                for line in lines
            ]
            self.policies = [line.best(trial) for line in lines]
            if not any(map(partial(Line.runs_on, trial=trial), lines, self.policies)):
                break
        self.advance(cycles)

    def drop_laggards(self, by: float) -> None:
        """Drop what the best of its own rule beats.

        The plain block policy stays, as a baseline. So does the clock that follows wear most
        closely, which lags mostly when a noisy step has put it out of tune.
        """

        def lags(policy: Timed) -> bool:
            if _is_plain(policy) or policy.clock == max(self.clocks, key=CLOCKS.index):
                return False
            rivals = (each for each in self.policies if each.rule == policy.rule)
            leader = self.trial.best(filter(self.search.allows, rivals))
            return self.trial.beats(leader, policy, by)

        self.policies = [each for each in self.policies if not lags(each)]

"""Rules for running a tool over time, and their simulation.

Both work on many states at once: arrays have a row a state, and a column a component.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workstation.planning.grouping.gain import Flags, maximize_gain
from workstation.planning.grouping.tool import Tool
from workstation.stats import Floats, generator


class Decision(NamedTuple):
    """What to replace `now`, at a failure, and the `group` to stop for after a `wait`."""

    now: Flags
    wait: Floats
    group: Flags


# Takes the ages, with that of a failed component back at 0, and the states that have a failure.
Policy = Callable[[Floats, Flags], Decision]


@dataclass(frozen=True)
class TwoAges:
    """Replace a component at any stop once it is past its `opportunity` age, and stop for it at
    its `stop` age. The ages may differ from state to state, so that many can be tried at once."""

    opportunity: Floats
    stop: Floats

    def __call__(self, ages: Floats, failure: Flags) -> Decision:
        now = failure[:, None] & (ages >= self.opportunity)
        ages = ages * ~now
        wait = np.maximum((self.stop - ages).min(axis=1), 0)
        return Decision(now, wait, self.opportunity - ages <= wait[:, None])


@dataclass(frozen=True)
class MaximumGain:
    """The paper's rule: maximise G at every stop, and carry out the start of that schedule."""

    tool: Tool

    def __call__(self, ages: Floats, failure: Flags) -> Decision:
        times, _ = maximize_gain(self.tool, ages, failure)
        now = failure[:, None] & (times == 0)
        wait = np.where(now, np.inf, times).min(axis=1)
        # If that empties the schedule, an empty stop at once asks for the next one.
        wait[np.isinf(wait) & now.any(axis=1)] = 0
        return Decision(now, wait, (times == wait[:, None]) & ~now)


class Span(NamedTuple):
    """A run's length in stops: the `warmup`, and those `measured`."""

    warmup: int
    measured: int


def run(
    tool: Tool, policy: Policy, span: Span, rng: np.random.Generator, runs: int, copies: int = 1
) -> tuple[Floats, Floats]:
    """The cost and the time of each of `runs` runs, as arrays of `copies` rows.

    The copies are for a policy that differs between them. They share their random numbers, as do
    policies given equal generators: the parts fitted at the nth stop have the same lives.
    """
    block = 32

    def draw() -> Floats:
        spares = np.column_stack([life.sample(rng, block * runs) for life in tool.lives])
        return spares.reshape(block, runs, -1)

    # Starting at random ages is nearer the long run than starting new, when twins stay in step.
    lives = draw()[0]
    ages = np.tile(np.minimum(lives, tool.optimal_ages) * rng.random(lives.shape), (copies, 1))
    lives, states = np.tile(lives, (copies, 1)), np.arange(len(ages))
    replaced, failure = np.zeros(lives.shape, dtype=bool), np.zeros(len(lives), dtype=bool)
    costs, times = np.zeros(len(lives)), np.zeros(len(lives))
    for stop in range(sum(span)):
        if stop % block == 0:
            spares = draw()
        if stop == span.warmup:
            costs[:], times[:] = 0, 0
        now, wait, group = policy(ages, failure)
        replaced |= now
        costs += replaced @ tool.prices
        ages *= ~now
        lives = np.where(replaced, np.tile(spares[stop % block], (copies, 1)), lives)

        left = lives - ages
        first = left.argmin(axis=1)
        failure = left[states, first] < wait
        elapsed = np.where(failure, left[states, first], wait)
        replaced = group & ~failure[:, None]
        costs += np.where(failure, tool.cm, tool.pm * replaced.any(axis=1))
        replaced[states, first] |= failure
        times += elapsed
        ages = (ages + elapsed[:, None]) * ~replaced
    return costs.reshape(copies, runs), times.reshape(copies, runs)


def cost_rates(tool: Tool, policy: Policy, span: Span, runs: int, seed: int) -> Floats:
    """Each run's cost rate, to first order about the pooled one.

    Runs differ in length, so the mean of their own ratios would be biased. These have the pooled
    ratio as their mean, and the spread that gives its standard error.
    """
    batch = 2_000_000 // (len(tool.lives) + 1) ** 2  # Bounds the memory of the paper's rule.
    batches = [
        run(tool, policy, span, generator(seed, 0, start), min(batch, runs - start))
        for start in range(0, runs, batch)
    ]
    costs, times = np.concatenate(batches, axis=2)[:, 0]
    pooled = costs.sum() / times.sum()
    return np.asarray(pooled + (costs - pooled * times) / times.mean())


def run_length(tool: Tool, stops: int) -> tuple[Span, bool]:
    """A span of at least `stops` stops, and whether it renews the longest-lived component often
    enough to forget the start. It is cut short where that would take too long."""
    lifetime = tool.mean_lives.max() * (1 / np.minimum(tool.mean_lives, tool.optimal_ages)).sum()
    span = int(min(lifetime, 500))
    return Span(max(span, stops // 10), max(span, stops)), bool(lifetime <= 500)

"""The exact maximum of the paper's gain G (Eqs. 2 to 5), for many states of a tool at once.

G is pm for each component, less the cost of the stops that are used and of every shift. A shift
costs more the further it goes, so a component joins the stop just before its due time or the one
just after. The cheapest set of stops is then a shortest path through the candidate times.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from workstation.planning.grouping.tool import Tool
from workstation.stats import Floats

Flags = NDArray[np.bool_]


def maximize_gain(
    tool: Tool, ages: Floats, failure: Flags, events: Sequence[float] = (), event_cost: float = 0
) -> tuple[Floats, Floats]:
    """Each component's time of replacement (infinite for never), and G.

    `ages` has a row for each state, and `failure` says in which a failure has stopped the tool.
    """
    planned, states = tool.shift_costs.planned, np.arange(len(ages))[:, None]
    # The candidate times: now, the events, and each component's due time.
    fixed = np.tile([0.0, *events], (len(ages), 1))
    times = np.hstack([fixed, np.maximum(tool.optimal_ages - ages, 0)[:, planned]])
    stop_costs = np.full(times.shape, tool.pm)
    stop_costs[failure, 0] = 0
    stop_costs[:, 1 : fixed.shape[1]] = event_cost
    order = np.argsort(times, axis=1, kind="stable")
    times, stop_costs = times[states, order], stop_costs[states, order]
    # A row for each candidate, which is 0 for those that are not a component's.
    shifts = np.zeros((*times.shape, times.shape[1]))
    shifts[:, fixed.shape[1] :] = tool.shift_costs(ages[:, planned, None] + times[:, None])
    used, cost = _cheapest_stops(shifts[states, order], stop_costs)
    chosen = np.where(used[:, None], shifts[:, fixed.shape[1] :], np.inf).argmin(axis=2)
    replaced = np.full(ages.shape, np.inf)
    replaced[:, planned] = times[states, chosen]
    return replaced, (len(planned) * tool.pm - cost if planned.size else np.zeros(len(ages)))


def _cheapest_stops(shifts: Floats, stop_costs: Floats) -> tuple[Flags, Floats]:
    """Which candidates to use and the total cost, where `shifts[state, i, j]` moves i to j."""
    states, size = np.arange(len(shifts)), shifts.shape[1]
    later = np.tri(size, k=-1)  # [i, j] is 1 if i comes after j.
    # An overdue component has been shifted even at its own candidate, which is now.
    stop_costs = stop_costs + shifts.diagonal(axis1=1, axis2=2)
    # `best[:, j]` is the lowest cost of the candidates up to j, given a stop at j.
    best = stop_costs + np.where(later.T, shifts, 0).sum(axis=1)
    previous = np.full(best.shape, -1)
    first = 0
    for stop in range(1, size):
        span = slice(first, stop)
        nearer = np.minimum(shifts[:, span, span], shifts[:, span, stop, None])
        costs = best[:, span] + np.einsum("sij,ij->sj", nearer, later[span, span])
        choice = costs.argmin(axis=1)
        cost = costs[states, choice] + stop_costs[:, stop]
        previous[:, stop] = np.where(cost < best[:, stop], first + choice, -1)
        best[:, stop] = np.minimum(cost, best[:, stop])
        # The best stop before a later one is never an earlier one (the Monge property).
        first = max(first, previous[:, stop].min())
    totals = best + np.where(later, shifts, 0).sum(axis=1)
    used, stops = np.zeros((len(shifts), size + 1), dtype=bool), totals.argmin(axis=1)
    while stops.max() >= 0:
        used[states, stops] = True
        stops = np.where(stops >= 0, previous[states, stops], -1)
    return used[:, :size], totals.min(axis=1)

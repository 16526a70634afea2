"""Moving a policy's next stop into an event, when the machine is stopped anyway."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from workstation.planning.grouping.tool import Tool
from workstation.stats import Floats


def best_time(tool: Tool, ages: Floats, wait: float, events: Sequence[float], pm: float) -> float:
    """The event to stop in, at the cost `pm`, or else `wait`, the policy's own time to its stop.

    As in age replacement, a stop at s costs cm F(s) + pm S(s) − g ∫ S, where S is the chance of no
    failure before s, and g is what running is worth. The policy takes `wait` as best for a stop at
    full cost, which gives g = (cm − pm) h(wait). That is exact for one component.
    """
    if not events or not 0 < wait < np.inf:
        return wait
    parts = list(zip(tool.lives, ages, strict=True))

    def survival(time: float) -> Any:
        return np.exp(
            sum(
                life.cumulative_hazard(age) - life.cumulative_hazard(age + time)
                for life, age in parts
            )
        )

    worth = (tool.cm - tool.pm) * sum(life.hazard(age + wait) for life, age in parts)

    def cost(time: float, stop: float) -> float:
        running = scipy.integrate.quad(survival, wait, time)[0]
        return float((stop - tool.cm) * survival(time) - worth * running)

    before = [event for event in events if event <= wait]
    after = [event for event in events if event > wait]
    nearest = [*sorted(before)[-1:], *sorted(after)[:1]]
    costs = {wait: cost(wait, tool.pm)} | {event: cost(event, pm) for event in nearest}
    return min(costs, key=costs.__getitem__)

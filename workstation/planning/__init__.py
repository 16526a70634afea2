"""The models without a queue. Each is solved by `solve()` and checked by `simulate()`."""

from workstation.planning.base import Costs, Simulation, Solution
from workstation.planning.replacement import Replacement

__all__ = ["Costs", "Replacement", "Simulation", "Solution"]

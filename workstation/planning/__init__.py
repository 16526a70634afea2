"""The models without a queue. Each is solved by `solve()` and checked by `simulate()`."""

from workstation.planning.age_reduction.model import AgeReduction, AgeReductionCosts
from workstation.planning.base import Costs, Simulation, Solution
from workstation.planning.grouping.model import Grouping
from workstation.planning.grouping.tool import Component, GroupingCosts
from workstation.planning.learning.model import Cycle, Learning
from workstation.planning.random_usage import RandomUsage
from workstation.planning.replacement import Replacement

__all__ = [
    "AgeReduction",
    "AgeReductionCosts",
    "Component",
    "Costs",
    "Cycle",
    "Grouping",
    "GroupingCosts",
    "Learning",
    "RandomUsage",
    "Replacement",
    "Simulation",
    "Solution",
]

"""When should this machine get preventive maintenance, given that every stop builds a queue?"""

from workstation import fitting, planning, report
from workstation.errors import InputError, ReplicationError
from workstation.files.scenario import load
from workstation.model.distributions import (
    Constant,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Triangular,
    Uniform,
    Weibull,
)
from workstation.model.policies import Block, IdleWindow, Policy, RunToFailure, State, WipWindow
from workstation.model.scenario import Costs, Scenario, Station
from workstation.version import __version__

__all__ = [
    "Block",
    "Constant",
    "Costs",
    "Empirical",
    "Exponential",
    "Gamma",
    "IdleWindow",
    "InputError",
    "Lognormal",
    "Policy",
    "ReplicationError",
    "RunToFailure",
    "Scenario",
    "State",
    "Station",
    "Triangular",
    "Uniform",
    "Weibull",
    "WipWindow",
    "__version__",
    "fitting",
    "load",
    "planning",
    "report",
]

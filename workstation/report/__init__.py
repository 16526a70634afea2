"""Figures and reports, as functions of results."""

from workstation.report.figures import plot_curves, plot_differences, plot_split, plot_timeline
from workstation.report.fitting import plot_fit
from workstation.report.planning import plot_plan
from workstation.report.policy_map import plot_map
from workstation.report.recommendation import plot_recommendation
from workstation.report.results import save

__all__ = [
    "plot_curves",
    "plot_differences",
    "plot_fit",
    "plot_map",
    "plot_plan",
    "plot_recommendation",
    "plot_split",
    "plot_timeline",
    "save",
]

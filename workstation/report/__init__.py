"""Figures and reports, as functions of results."""

from workstation.report.figures import plot_curves, plot_differences, plot_split, plot_timeline

__all__ = ["plot_curves", "plot_differences", "plot_split", "plot_timeline"]

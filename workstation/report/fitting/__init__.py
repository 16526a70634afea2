"""Reports and figures of what was fitted to a plant's records."""

from workstation.report.fitting.figures import plot_fit
from workstation.report.fitting.reports import fit_report
from workstation.report.fitting.scenario import scenario_report, starter_report

__all__ = ["fit_report", "plot_fit", "scenario_report", "starter_report"]

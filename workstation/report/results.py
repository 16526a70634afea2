"""The report of any result, for use from Python."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from workstation.errors import InputError
from workstation.fitting.results import Fit
from workstation.planning import Simulation, Solution
from workstation.report.comparison import comparison_report, run_report
from workstation.report.content import Report
from workstation.report.fitting import fit_report
from workstation.report.folder import check_folder, write_report
from workstation.report.planning import plan_report
from workstation.report.policy_map import map_report
from workstation.report.recommendation import recommendation_report
from workstation.study.compare import Comparison
from workstation.study.optimize import Recommendation
from workstation.study.policy_map import PolicyMap
from workstation.study.simulate import Run

_REPORTS: dict[Any, Callable[[Any], Report]] = {
    Run: run_report,
    Comparison: comparison_report,
    Recommendation: recommendation_report,
    PolicyMap: map_report,
    Solution | Simulation: plan_report,
    Fit: fit_report,
}


def save(result: object, folder: str | Path, *, overwrite: bool = False) -> Path:
    """Write what `--out` would for `result`, and return the path of the page."""
    check_folder(Path(folder), overwrite=overwrite)
    for kind, report in _REPORTS.items():
        if isinstance(result, kind):
            return write_report(report(result), Path(folder), overwrite=overwrite)
    raise InputError(
        f"there is no report of a {type(result).__name__}; pass the whole result of simulate, "
        "compare, optimize, policy_map, a planning model or a fit"
    )

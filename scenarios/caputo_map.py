"""Which rule wins where, for Caputo's station: `python -m scenarios.caputo_map`."""

import numpy as np

import workstation as ws
from scenarios import caputo
from scenarios.presentation import present
from workstation.report.content import Report
from workstation.report.policy_map import map_report


def report(seed: int, size: int = 10, effort: float = 0.5) -> Report:
    """Every rule optimised on a grid of --size by --size utilizations and costs of WIP."""
    vary = {
        "utilization": np.linspace(0.45, 0.9, size).round(3).tolist(),
        "costs.wip": [float(f"{cost:.1g}") for cost in np.geomspace(0.01, 10, size)],
    }
    return map_report(ws.policy_map(caputo.STATED, vary, effort=effort, seed=seed))


if __name__ == "__main__":
    present(report, "caputo_map", out="results/caputo_map")

"""Which rule wins where, for Caputo's station: `python -m scenarios.caputo_map`."""

from pathlib import Path

import numpy as np
import typer

import workstation as ws
from scenarios import caputo
from workstation.report import folder, terminal
from workstation.report.policy_map import map_report
from workstation.study.runner import Progress


def caputo_map(
    size: int = 10, effort: float = 0.5, seed: int = 1, progress: Progress | None = None
) -> ws.PolicyMap:
    """Utilization against the cost of WIP, on a grid of `size` by `size` points."""
    vary = {
        "utilization": np.linspace(0.45, 0.9, size).round(3).tolist(),
        "costs.wip": [float(f"{cost:.1g}") for cost in np.geomspace(0.01, 10, size)],
    }
    return ws.policy_map(caputo.STATED, vary, effort=effort, seed=seed, progress=progress)


def main(
    out: Path = Path("results/caputo_map"),
    size: int = 10,
    effort: float = 0.5,
    seed: int = 1,
    overwrite: bool = False,
) -> None:
    """Optimise every rule at each utilization and cost of WIP, and draw which wins."""
    folder.check_folder(out, overwrite=overwrite)
    with terminal.progress_bar("Mapping") as progress:
        report = map_report(caputo_map(size, effort, seed, progress))
    terminal.show(report)
    terminal.say(f"Report: {folder.save(report, out, overwrite=overwrite)}")


if __name__ == "__main__":
    typer.run(main)

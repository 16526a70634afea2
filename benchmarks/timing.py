"""What the simulation benchmarks share: the work, the clock and the table."""

import math
import platform
import time
from collections.abc import Callable, Mapping
from importlib import metadata
from typing import Any

import loky

import workstation as ws
from scenarios.caputo_figures import POLICIES

CAPUTO_POLICIES: list[ws.Policy] = [
    make(interval) for make in POLICIES.values() for interval in range(20, 44, 2)
]


def side_by_side(works: Mapping[Any, Callable[[], object]], repeats: int = 3) -> dict[Any, float]:
    """The shortest of a few timings of each, since other load on the machine only adds time.

    They take turns, so that a slow spell does not fall on one of them alone.
    """
    best = dict.fromkeys(works, math.inf)
    for _ in range(repeats):
        for name, work in works.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    return side_by_side({None: work}, repeats)[None]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def machine() -> str:
    versions = (f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "simpy"))
    return (
        f"{loky.cpu_count()} cores of {platform.processor() or platform.machine()}, "
        f"Python {platform.python_version()}, {', '.join(versions)}"
    )

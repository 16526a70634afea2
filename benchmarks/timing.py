"""What the simulation benchmarks share: the work, the clock and the table."""

import platform
import time
from collections.abc import Callable
from importlib import metadata

import loky

import workstation as ws
from scenarios.caputo_figures import POLICIES

CAPUTO_POLICIES: list[ws.Policy] = [
    make(interval) for make in POLICIES.values() for interval in range(20, 44, 2)
]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few timings, since other work on the machine only ever adds time."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def machine() -> str:
    versions = (f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "simpy"))
    return (
        f"{loky.cpu_count()} cores of {platform.processor() or platform.machine()}, "
        f"Python {platform.python_version()}, {', '.join(versions)}"
    )

"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from workstation.model.fields import parse_share


def share(text: str | float) -> float:
    try:
        return parse_share(text)
    except ValueError:
        raise BadParameter(f"write a share such as 0.05 or 5%, not {text}") from None


ScenarioFile = Annotated[Path, Argument(metavar="FILE", help="A scenario file (TOML).")]

Seed = Annotated[
    int | None, Option(help="Seed of the random numbers. Default: a new one, printed.")
]
Replications = Annotated[int | None, Option(help="How many runs to average.")]
Confidence = Annotated[
    float, Option(parser=share, metavar="SHARE", help="Level of the confidence intervals.")
]
Engine = Annotated[str, Option(help="simpy, compiled, or auto: compiled wherever it can be.")]
Workers = Annotated[int | None, Option(help="How many cores to use. Default: all allowed.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler, which you must trust.")
]

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write a report, tables and figures into this folder.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace a report that --out holds.")]
Resume = Annotated[bool, Option("--resume", help="Go on from the batches saved in --out.")]

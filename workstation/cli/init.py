"""`workstation init`: a scenario file to start from."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from workstation.files.output import write_files
from workstation.files.starters import starter, starter_names
from workstation.report import terminal


def init(
    file: Annotated[Path, Argument(metavar="FILE", help="The scenario file to write.")],
    model: Annotated[str, Option(help=f"One of: {', '.join(starter_names())}.")] = "workstation",
) -> None:
    """Write a commented scenario file to start from. Never overwrites."""
    write_files({file: starter(model).encode()})
    command = "run" if model.lower() == "workstation" else "plan"
    terminal.say(f"Wrote {file}. Put your own numbers in it, then: workstation {command} {file}")

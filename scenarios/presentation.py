"""What the planning models' scenario modules share: their files, tables and command line."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from workstation.errors import InputError
from workstation.files.plan import load_plan
from workstation.planning.base import Model
from workstation.report import folder, terminal, words
from workstation.report.content import Report, Table

Shipped = TypeVar("Shipped", bound=Model)


def shipped(cls: type[Shipped]) -> Shipped:
    """The model in this folder's scenario file for `cls`."""
    model = load_plan(Path(__file__).with_name(f"{cls.tag['model']}.toml"))
    assert isinstance(model, cls)
    return model


def table(name: str, title: str, rows: Any, note: str = "", digits: int = 6) -> Table:
    """A table of `rows`, in which a column `<name>_ci` is shown as the ± of column `<name>`."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return "" if pd.isna(value) else words.number(value, digits)

    data, text = pd.DataFrame(rows), {}
    for column in data.columns:
        heading = column.replace("_", " ").replace("pm", "PM")
        heading = heading[0].upper() + heading[1:]
        if f"{column}_ci" in data:
            text[heading] = list(map(words.estimate, data[column], data[f"{column}_ci"]))
        elif not column.endswith("_ci"):
            text[heading] = list(map(cell, data[column]))
    return Table(name, title, data, pd.DataFrame(text), note)


def present(report: Callable[[int], Report], name: str, arguments: list[str] | None = None) -> None:
    """Run as `python -m scenarios.<name>`: print the `report` of a seed, and save it if asked."""
    parser = argparse.ArgumentParser(f"python -m scenarios.{name}", description=report.__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the simulations (default: 1)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a page, tables and figures")
    parser.add_argument("--overwrite", action="store_true", help="replace a report in --out")
    options = parser.parse_args(arguments)
    try:
        if options.out:
            folder.check_folder(options.out, overwrite=options.overwrite)
        with terminal.progress_bar("Solving"):
            result = report(options.seed)
        terminal.show(result)
        if options.out:
            command = [*parser.prog.split(), "--seed", str(options.seed)]
            page = folder.save(result, options.out, command=command, overwrite=options.overwrite)
            terminal.say(f"Report: {page}")
    except InputError as error:
        terminal.say(f"Error: {error}")
        sys.exit(2)

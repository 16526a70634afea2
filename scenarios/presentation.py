"""What the scenario modules share: their files, tables and command line."""

import argparse
import inspect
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


def present(
    report: Callable[..., Report],
    name: str,
    arguments: list[str] | None = None,
    *,
    out: str | None = None,
) -> None:
    """Run as `python -m scenarios.<name>`: print the `report` of a seed, and save it if asked.

    Each further argument of `report` becomes an option.
    """
    parser = argparse.ArgumentParser(f"python -m scenarios.{name}", description=report.__doc__)
    _, *more = inspect.signature(report).parameters.values()
    settings = {"seed": 1, **{each.name: each.default for each in more}}
    for key, default in settings.items():
        parser.add_argument(
            f"--{key}", type=type(default), default=default, help=f"default: {default}"
        )
    parser.add_argument(
        "--out", type=Path, default=out, metavar="DIR", help="write a page, tables and figures"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a report in --out")
    options = parser.parse_args(arguments)
    settings = {key: getattr(options, key) for key in settings}
    try:
        if options.out:
            folder.check_folder(options.out, overwrite=options.overwrite)
        with terminal.progress_bar("Solving"):
            result = report(*settings.values())
        try:
            terminal.show(result)
        finally:  # A closed pipe must not cost the report, nor a full disk the printed answer.
            if options.out:
                flags = (f"--{key}={value}" for key, value in settings.items())
                command = [*parser.prog.split(), *flags]
                page = folder.write_report(
                    result, options.out, command=command, overwrite=options.overwrite
                )
                terminal.say(f"Report: {page}")
    except InputError as error:
        terminal.say(f"Error: {error}")
        sys.exit(2)

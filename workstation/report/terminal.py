"""Reports and progress on a terminal: results on standard output, the rest on standard error."""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import rich.table
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from workstation.report.content import Report, Table

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ASCII = {"±": "+/-", "–": "-", "−": "-", "×": "x", "≤": "<=", "€": "EUR", "’": "'"}


def show(report: Report) -> None:
    """Print the answer and its tables."""
    console = _console()
    console.print(_safe(report.title, console), style="bold")
    for paragraph in report.answer:
        console.print("\n" + _safe(paragraph, console))
    for table in report.tables:
        if table.text is not None and table.on_terminal:
            console.print("\n" + _safe(table.title, console), style="bold")
            _print_table(table, console)


def say(message: str) -> None:
    """Print a line on standard error."""
    console = _console(stderr=True)
    console.print(_safe(message, console), soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the work done and the work in all."""
    console = _console(stderr=True)
    columns = TextColumn(label), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _print_table(table: Table, console: Console) -> None:
    assert table.text is not None
    grid = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for heading, numeric in zip(table.text.columns, numeric_columns(table), strict=True):
        # Numbers keep their width and text wraps, so that no digit is ever cut off.
        cells = [_safe(cell, console) for cell in table.text[heading]]
        pieces = [
            *textwrap.wrap(_safe(heading, console), len(heading) // 2 + 2, break_long_words=False),
            *cells,
        ]
        grid.add_column(
            _safe(heading, console),
            justify="right" if numeric else "left",
            overflow="fold",
            width=max(map(len, pieces), default=0) if numeric else None,
        )
    for row in table.text.itertuples(index=False):
        grid.add_row(*(_safe(cell, console) for cell in row))
    fixed = sum((column.width or 14) + 2 for column in grid.columns)
    _console(width=max(console.width, fixed)).print(grid)
    if table.note:
        console.print(_safe(table.note, console), style="dim")


def numeric_columns(table: Table) -> list[bool]:
    """Which columns of `table.text` hold figures, to be lined up on the right."""
    assert table.text is not None

    def holds_figures(column: Iterable[object]) -> bool:
        cells = [str(cell) for cell in column if cell != ""]
        figures = sum(bool(re.match(r"[-+−]?\d", cell)) for cell in cells)
        return 2 * figures >= len(cells) and all(len(cell) < 28 for cell in cells)

    return [holds_figures(column) for _, column in table.text.items()]


def _console(*, stderr: bool = False, width: int | None = None) -> Console:
    if width is None and not (sys.stderr if stderr else sys.stdout).isatty():
        width = 120
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def _safe(text: object, console: Console) -> str:
    """`text` with no control codes, in letters that the console's encoding has."""
    letters = _CONTROL.sub(" ", str(text))
    return "".join(
        letter if letter.encode(console.encoding, "ignore") else _ASCII.get(letter, "?")
        for letter in letters
    )

"""What a command has to say. The terminal, JSON, page and spreadsheets all render this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    """`data` goes to `<name>.csv` and the workbook, in full precision. `text` is the same
    rounded for people, for the page and the terminal; without it the table is only a file."""

    name: str
    title: str
    data: pd.DataFrame
    text: pd.DataFrame | None = None
    note: str = ""
    on_terminal: bool = True


@dataclass(frozen=True)
class Chart:
    """A figure, drawn only if it is saved."""

    name: str
    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Report:
    """The answer in plain words, a paragraph an item, and then what it rests on."""

    title: str
    answer: Sequence[str]
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    json: Mapping[str, Any] = field(default_factory=dict)

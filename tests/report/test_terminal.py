import pandas as pd
import pytest
from rich.console import Console

from workstation.report import terminal
from workstation.report.content import Table

POLICIES = ["block(interval=28)", "wip_window(interval=28, delta=0.2, k=5)"]


@pytest.mark.parametrize("width", [50, 80, 120])
@pytest.mark.parametrize("figures", [2, 9])
def test_a_table_fits_the_terminal_with_every_word_and_number_whole(capsys, width, figures):
    numbers = {f"Log-figure {at}": [f"{at}2.15 ± 0.23", f"{at},234"] for at in range(figures)}
    text = pd.DataFrame({"Policy": POLICIES, **numbers, "": ["cheapest", "too close to call"]})
    terminal._print_table(Table("name", "Title", text, text), Console(width=width))
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= width
    whole = [*text[list(numbers)].to_numpy().ravel(), *" ".join(POLICIES).split(), "Log-figure"]
    assert [each for each in [*whole, "cheapest", "close"] if each not in printed] == []

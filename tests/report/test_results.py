import pandas as pd
import pytest

import workstation as ws
from workstation.report.words import estimate, number


@pytest.mark.parametrize(
    "make",
    [
        lambda small: ws.simulate(small, ws.RunToFailure(), seed=1),
        lambda small: ws.compare(small.replace(horizon=0.01), [ws.Block(9)], replications=1),
        lambda small: ws.optimize(small, min_availability=1, rules="block", effort=0.01, seed=1),
        lambda small: ws.policy_map(
            small, {"utilization": [0.5, 1]}, rules="block", effort=0.01, replications=20, seed=1
        ),
        lambda small: ws.planning.Replacement(
            "age", small.station.life, {"pm": 1, "cm": 5}
        ).solve(),
        lambda small: ws.fitting.fit_lifetimes(pd.DataFrame({"hours": [3, 5, 8, 9, 12]})),
    ],
)
def test_every_result_has_a_report_and_a_table(small, tmp_path, make):
    result = make(small)
    page = ws.report.save(result, tmp_path).read_text("utf-8")
    assert "<img" in page
    assert " nan" not in page.lower()
    assert "<table" in result._repr_html_()
    with pytest.raises(ws.InputError, match="holds a report"):
        ws.report.save(result, tmp_path)


def test_numbers_are_rounded_to_what_is_known():
    assert estimate(12.3456, 0.234) == "12.35 ± 0.23"
    assert estimate(12345.6, 234) == "12,346 ± 234"
    assert estimate(0.5, float("nan")) == "0.5"
    assert [number(value) for value in (0, 1234567.8, 0.00012344)] == [
        "0",
        "1,234,568",
        "0.0001234",
    ]

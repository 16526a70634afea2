"""Caputo's stated scenario against reference.csv: means and standard errors of 20,000 runs of a
simulator written independently of this one."""

from pathlib import Path

import numpy as np
import pandas as pd

import workstation as ws

REFERENCE = pd.read_csv(Path(__file__).with_name("reference.csv"))


def policy_of(row):
    if row.rule == "block":
        return ws.Block(row.interval, clock=row.clock)
    if row.rule == "idle_window":
        return ws.IdleWindow(row.interval, row.delta, clock=row.clock)
    return ws.WipWindow(row.interval, row.delta, row.k, clock=row.clock)


def test_all_ten_rows_agree_within_sampling_error(caputo):
    policies = [policy_of(row) for row in REFERENCE.itertuples()]
    summary = ws.compare(caputo, policies, replications=5000, seed=1).summary
    names = [column.removesuffix("_se") for column in REFERENCE if column.endswith("_se")]
    assert (len(policies), len(names)) == (10, 7)
    for name in names:
        error = np.hypot(summary[f"{name}_ci"] / 1.96, REFERENCE[f"{name}_se"])
        assert (abs(summary[name] - REFERENCE[name]) < 4 * error).all(), name

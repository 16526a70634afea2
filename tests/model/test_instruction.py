import pytest

import workstation as ws
from workstation.model.instruction import instruction


@pytest.mark.parametrize(
    ("policy", "phrases"),
    [
        (ws.Block(28), ["fixed dates, every 28 h of working time"]),
        (ws.Block(1440, clock="age"), ["machine age of 1,440 h"]),
        (ws.IdleWindow(24, 0.2, clock="usage"), ["idle", "19.2 h of processing", "at 28.8 h"]),
        (ws.WipWindow(50, 0.1, k=5), ["every 50 h", "at most 5 jobs", "5 h before", "5 h after"]),
        (ws.IdleWindow(50, 0, deadline=False), ["from the due date, however long"]),
        (ws.WipWindow(50, 0, k=1, clock="since_pm"), ["at 50 h of working time since the last"]),
    ],
)
def test_a_policy_reads_as_one_sentence(policy, phrases):
    sentence = instruction(policy, "h")
    assert ". " not in sentence
    for phrase in phrases:
        assert phrase in sentence

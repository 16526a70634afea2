"""A policy as one sentence that a planner could put on a work order."""

from workstation.model.fields import with_unit
from workstation.model.policies import Block, BuiltIn, Timed

_CLOCK_WORDS = {
    "since_pm": "{} of working time since the last PM ended",
    "usage": "{} of processing since the last PM",
    "age": "a machine age of {} of processing",
}


def instruction(policy: BuiltIn, unit: str) -> str:
    if not isinstance(policy, Timed):
        return "Do no preventive maintenance: repair the machine when it fails."

    def time(value: float) -> str:
        return with_unit(f"{float(f'{value:.4g}'):,.12g}", unit)

    interval, margin = policy.interval, policy.delta * policy.interval
    if isinstance(policy, Block) or (margin == 0 and policy.deadline):
        if policy.clock == "calendar":
            when = f"on fixed dates, every {time(interval)} of working time"
        else:
            when = f"at {_CLOCK_WORDS[policy.clock].format(time(interval))}"
        return f"Do PM {when}, as soon as the job in process is finished."

    jobs = f"{policy.k} job{'s' * (policy.k > 1)}"
    moment = f"moment between jobs with at most {jobs} waiting" if policy.k else "idle moment"
    if policy.clock == "calendar":
        opens = f"from {time(margin)} before the due date" if margin else "from the due date"
        start = f"Schedule PM every {time(interval)} of working time, and do it"
        closes = f"{time(margin)} after the due date"
    else:
        opens = f"after {_CLOCK_WORDS[policy.clock].format(time(interval - margin))}"
        start, closes = "Do PM", f"at {time(interval + margin)}"
    ending = f", or {closes} whatever the queue" if policy.deadline else ", however long that takes"
    return f"{start} at the first {moment} {opens}{ending}."

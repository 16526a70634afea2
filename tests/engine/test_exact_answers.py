"""Both engines against queueing theory and cases worked by hand."""

import numpy as np
import pytest

import workstation as ws

ENGINES = ["simpy", "compiled"]


def clockwork(horizon=100, warmup=0, **changes):
    """A job every 1, processing 0.5, PM 2 and no failures."""
    station = ws.Station(ws.Constant(1), ws.Constant(0.5), None, ws.Constant(3), ws.Constant(2))
    costs = ws.Costs(pm=10, cm=50, wip=2, downtime=7)
    return ws.Scenario(station.replace(**changes), costs, horizon, warmup)


def once(scenario, policy, engine):
    return ws.compare(scenario, [policy], replications=1, seed=1, engine=engine).summary.iloc[0]


def pm_starts(scenario, policy):
    events = ws.simulate(scenario, policy, seed=1).events
    return events.time[events.event == "pm_start"].tolist()


def assert_within_error(samples, exact):
    assert abs(np.mean(samples) - exact) < 4 * np.std(samples, ddof=1) / len(samples) ** 0.5


@pytest.mark.parametrize("engine", ENGINES)
def test_the_case_worked_by_hand(engine):
    row = once(clockwork(), ws.Block(25), engine)
    expected = {
        "pm_count": 3,
        "cm_count": 0,
        "wip": 0.645,
        "pm_downtime": 6,
        "availability": 0.94,
        "utilization": 0.495,
        "throughput": 0.99,
        "lead_time": 64.5 / 99,
        "downtime_cost_rate": 7 * 0.06,
        "cost_rate": 10 * 3 / 100 + 2 * 0.645 + 7 * 0.06,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_warm_up_measures_from_the_state_reached(engine):
    # From 26 to 50: the PM that began at 25 is not counted, but its last hour is.
    row = once(clockwork(horizon=24, warmup=26), ws.Block(25), engine)
    assert (row.pm_count, row.pm_downtime) == (0, pytest.approx(1))
    assert row.wip * 24 == pytest.approx(25 * 0.5 + 5 - 1)
    assert row.lead_time == pytest.approx((25 * 0.5 + 5) / 25)


@pytest.mark.parametrize("engine", ENGINES)
def test_times_that_differ_by_rounding_are_one_instant(engine):
    # 300 jobs of 5 minutes are 25 h, though their floating-point sum is not.
    scenario = clockwork(
        horizon=3000.05,
        interarrival=ws.Constant(0.1),
        processing=ws.Constant(5 / 60),
        pm_duration=ws.Constant(0),
    )
    row = once(scenario, ws.Block(25, clock="usage"), engine)
    assert row.pm_count == 99  # 29,999 jobs end in time.
    assert (
        once(scenario.replace(horizon=3000.09), ws.Block(25, clock="usage"), engine).pm_count == 100
    )


@pytest.mark.parametrize(
    ("policy", "starts"),
    [
        (ws.Block(25), [25, 50, 75]),
        (ws.Block(25.2), [25.5, 50.5, 75.6]),  # PM waits for the job in process.
        (ws.Block(25, clock="since_pm"), [25, 52, 79]),
        (ws.Block(15, clock="usage"), [30.5, 60.5, 90.5]),
        (ws.IdleWindow(25, 0.2), [20.5, 45.5, 70.5, 95.5]),  # The arrival at 20 comes first.
        (ws.WipWindow(25, 0.2, k=1), [20, 45, 70, 95]),
        (ws.RunToFailure(), []),
    ],
)
def test_when_each_rule_starts_pm(policy, starts):
    assert pm_starts(clockwork(), policy) == pytest.approx(starts)


def test_a_busy_machine_gets_pm_at_the_deadline_or_never():
    busy = clockwork(processing=ws.Constant(1))
    assert pm_starts(busy, ws.IdleWindow(25, 0.2)) == pytest.approx([30, 55, 80])
    assert pm_starts(busy, ws.IdleWindow(25, 0.2, deadline=False)) == []


def test_missed_due_dates_do_not_pile_up():
    one_long_job = clockwork(horizon=119, interarrival=ws.Constant(60), processing=ws.Constant(35))
    assert pm_starts(one_long_job, ws.Block(10))[-4:] == pytest.approx([60, 97, 100, 110])


def test_a_job_is_finished_between_two_pms_on_the_age_clock():
    useless_pm = clockwork(horizon=9, pm_age_kept=1, pm_duration=ws.Constant(0))
    assert pm_starts(useless_pm, ws.Block(3, clock="age")) == pytest.approx([6.5, 7.5, 8.5])


def test_a_failure_preempts_and_the_job_resumes():
    # So steep a hazard fails at an age of 1.2, give or take 1e-5.
    scenario = clockwork(horizon=6.9, life=ws.Weibull(1e6, 1.2), cm_age_kept=0.5)
    events = ws.simulate(scenario, ws.RunToFailure(), seed=1).events
    story = events[(events.event != "arrival") & (events.time >= 3)].head(4)
    assert story.event.tolist() == ["start", "failure", "repaired", "finish"]
    assert story.time.tolist() == pytest.approx([3, 3.2, 6.2, 6.5], abs=1e-4)
    assert story.age.tolist() == pytest.approx([1, 1.2, 0.6, 0.9], abs=1e-4)
    assert story.meter.tolist() == pytest.approx([1, 1.2, 1.2, 1.5], abs=1e-4)
    assert story.wip.tolist() == [1, 1, 4, 3]


@pytest.mark.parametrize(("engine", "replications"), [("simpy", 12), ("compiled", 400)])
def test_pollaczek_khinchine(caputo, engine, replications):
    scenario = caputo.replace(station=caputo.station.replace(life=None), warmup=50, horizon=1500)
    study = ws.compare(
        scenario, [ws.RunToFailure()], replications=replications, seed=1, engine=engine
    )
    assert_within_error(study.runs.wip, 3.0)


@pytest.mark.parametrize(("life", "repair", "wait"), [(744, 248, 1667.5), (114, 38, 460)])
def test_hopp_and_spearmans_two_machines(life, repair, wait):
    station = ws.Station(
        interarrival=ws.Exponential(480 / 23),
        processing=ws.Gamma(15, 15 * 0.05**0.5),
        life=ws.Exponential(life),
        cm_duration=ws.Exponential(repair),
        pm_duration=ws.Constant(0),
    )
    scenario = ws.Scenario(station, ws.Costs(0, 0, 1), 5e6, warmup=5e5, time_unit="min")
    runs = ws.compare(scenario, [ws.RunToFailure()], replications=100, seed=1).runs
    assert_within_error(runs.lead_time - 15 * (1 + repair / life), wait)


@pytest.mark.parametrize("life", [ws.Weibull(3, 6), ws.Lognormal(5, 2), ws.Gamma(5, 2)])
@pytest.mark.parametrize("pm_age_kept", [0, 0.5])
def test_minimal_repair_fails_as_often_as_the_hazard_accumulates(life, pm_age_kept):
    instant = ws.Constant(0)
    scenario = clockwork(
        40.75, life=life, cm_duration=instant, pm_duration=instant, pm_age_kept=pm_age_kept
    )
    age, hazard = 0, 0
    for _ in range(4):
        hazard += life.cumulative_hazard(age + 5) - life.cumulative_hazard(age)
        age = (age + 5) * pm_age_kept
    runs = ws.compare(scenario, [ws.Block(5, clock="usage")], replications=3000, seed=1).runs
    assert_within_error(runs.cm_count, hazard)


def test_the_age_clock_with_renewal_is_classical_age_replacement():
    life, instant = ws.Weibull(2.5, 100), ws.Constant(0)
    scenario = clockwork(
        2e4,
        warmup=2e3,
        interarrival=ws.Constant(0.1),
        processing=ws.Constant(0.1),
        life=life,
        cm_duration=instant,
        pm_duration=instant,
        cm_age_kept=0,
    )
    runs = ws.compare(scenario, [ws.Block(50, clock="age")], replications=60, seed=1).runs
    ages = np.linspace(0, 50, 2001)
    cycle = np.trapezoid(life.survival(ages), ages)
    assert_within_error(runs.cm_count / 2e4, life.cdf(50) / cycle)
    assert_within_error(runs.pm_count / 2e4, life.survival(50) / cycle)

"""Caputo's queue without maintenance, in Ciw and in cimba. Each returns its runs' mean WIP."""

import cimba
import ciw
import numpy as np

from scenarios.caputo import STATED

STATION, HORIZON = STATED.station, STATED.horizon
PROCESSING = STATION.processing


def with_ciw(replications):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1 / STATION.interarrival.mean)],
        service_distributions=[ciw.dists.Lognormal(PROCESSING.log_mean, PROCESSING.log_sd)],
        number_of_servers=[1],
    )
    wips = []
    for replication in range(replications):
        ciw.seed(replication)
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(HORIZON)
        stays = (job.exit_date - job.arrival_date for job in simulation.get_all_records())
        wips.append(sum(stays) / HORIZON)
    return np.array(wips)


class Queue(cimba.Model):
    interarrival: cimba.Input[float] = cimba.inputs.dist.exponential(mean=STATION.interarrival.mean)
    processing: cimba.Input[float] = cimba.inputs.dist.lognormal(
        mean=PROCESSING.log_mean, sigma=PROCESSING.log_sd
    )
    waiting: cimba.Container
    mean_waiting: cimba.Output[float]

    @cimba.process
    def arrivals(self):
        while True:
            cimba.hold(self.interarrival.next())
            self.waiting.put(1)

    @cimba.process
    def server(self):
        while True:
            self.waiting.get(1)
            cimba.hold(self.processing.next())

    @cimba.on_end
    def measure(self):
        self.mean_waiting = self.waiting.mean_level()


def with_cimba(replications):
    model, window = Queue(), cimba.Window(duration=HORIZON)
    results = cimba.Experiment(model, replications=replications, window=window, seed=1).run(
        workers=1
    )
    return np.ravel(results[model].mean_waiting.values) + STATION.load

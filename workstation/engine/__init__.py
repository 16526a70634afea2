"""One replication: the random streams, the SimPy model and the compiled kernel."""

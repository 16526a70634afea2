"""Many replications: comparing, optimising and mapping policies."""

"""Maintenance models without a queue."""

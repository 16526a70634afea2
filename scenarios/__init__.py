"""Runnable studies: `python -m scenarios.NAME`."""

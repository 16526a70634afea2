"""Scenario files and users' tables in, result files out."""

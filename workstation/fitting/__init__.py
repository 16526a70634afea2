"""Distributions and repair models from data."""

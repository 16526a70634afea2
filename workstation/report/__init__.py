"""Figures, tables and pages, as functions of results."""

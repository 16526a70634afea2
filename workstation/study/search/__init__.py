"""The search for the cheapest policy. docs/optimize.md describes the method."""

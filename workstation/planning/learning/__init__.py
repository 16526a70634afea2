"""Postponing maintenance to learn a unit's type (de Jonge, Dijkstra and Romeijnders, 2015)."""

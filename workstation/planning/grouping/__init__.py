"""Grouping the replacements in a tool of many components (Pires, Lopes and Basto, 2019)."""

"""The Study tab: its table, its plots, and the ways to fill it."""

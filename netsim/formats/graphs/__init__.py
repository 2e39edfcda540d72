"""Conflict graphs and topologies."""

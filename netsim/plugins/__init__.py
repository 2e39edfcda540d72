"""Finds a scheduler by its SPEC, loads it, and gives it its parameters."""

"""Scenario files, the data files that they name, and result folders."""

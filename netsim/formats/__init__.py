"""Reads data files as plain tables, matrices and graphs. It knows nothing of scenarios."""

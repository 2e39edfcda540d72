"""The channel over time."""

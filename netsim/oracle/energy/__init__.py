"""The least energy within a length of time."""

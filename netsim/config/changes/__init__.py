"""The table `[changes]` of a scenario file, and its stored form."""

"""Column generation, and the master LP that the questions build on."""

"""Figures that show the network from above."""

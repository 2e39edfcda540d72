"""Figures of means over seeds, from studies and scores."""

"""Turns scenario and study files into the model."""

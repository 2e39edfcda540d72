"""Writes result folders and study journals, and reads them back."""

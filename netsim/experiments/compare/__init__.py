"""Several schedulers side by side."""

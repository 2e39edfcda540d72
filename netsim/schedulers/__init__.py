"""Built-in schedulers, and finding any scheduler by its SPEC."""

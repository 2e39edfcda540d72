"""Speed targets, each a ratio measured side by side. Run `python -m benchmarks`."""

"""One self-contained, interactive HTML page for a run, a comparison or a study."""

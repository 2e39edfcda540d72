"""One scheduler on one scenario, or a schedule that was made elsewhere."""

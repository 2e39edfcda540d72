"""Running things: one scheduler, several side by side, or a schedule made elsewhere."""

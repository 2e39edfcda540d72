"""The shortest possible schedule, and the proof that it is."""

"""Search under the built-in SINR rate curves."""

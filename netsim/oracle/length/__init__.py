"""The shortest schedule."""

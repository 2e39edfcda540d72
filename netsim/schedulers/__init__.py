"""The built-in schedulers. Each is an ordinary plug-in."""

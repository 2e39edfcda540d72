"""What a radio can do: its rate curve, its band, and the modes in which it sends."""

"""The keys that describe a network, and the network that they give."""

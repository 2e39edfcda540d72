"""The network and its kinds: links, and the rate that each gets in any group."""

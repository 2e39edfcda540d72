"""Fair rates for links, or flows, that always have bits."""

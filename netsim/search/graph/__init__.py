"""Search on conflict graphs and topologies."""

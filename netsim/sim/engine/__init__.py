"""The SimPy processes that drain the queues."""

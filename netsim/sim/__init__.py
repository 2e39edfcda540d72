"""The simulator: SimPy processes that drain queues over a shared channel.

Read `engine` for how a run goes. `state` is what a scheduler sees, `contract` what it answers, and
`trace` and `statistics` what a run leaves behind.
"""

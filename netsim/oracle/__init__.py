"""The shortest possible schedule, and the proof that it is.

The *ladder* is a sequence of ever larger subsets of the links, its *rungs*. Each gives a bound.
"""

"""Whole slots: good frames by rules and by rounding, and proofs by integer programs.

A *cover* says how many slots each group gets. A *frame* also has their order, which flows need.
"""

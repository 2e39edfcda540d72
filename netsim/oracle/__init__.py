"""The best that any schedule can do, and the proof of it.

`columns` has the one column generator. Each other package steers it with a master problem of its
own, within an `Effort`, and returns an `Answer`.
"""

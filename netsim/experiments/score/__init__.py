"""The score: a study of a fixed suite of networks."""

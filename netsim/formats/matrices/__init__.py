"""Matrices of gains."""

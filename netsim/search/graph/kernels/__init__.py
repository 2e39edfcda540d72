"""The compiled parts of the search on graphs."""

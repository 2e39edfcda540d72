"""The compiled parts of the search. They check no bounds: only the searchers call them."""

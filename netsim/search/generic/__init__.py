"""Search that needs nothing but the rates of groups."""

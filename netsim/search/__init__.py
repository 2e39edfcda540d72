"""Which group has the largest weighted sum of rates? One searcher for each kind of network."""

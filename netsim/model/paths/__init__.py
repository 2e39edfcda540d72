"""Places, and the gains along the paths between them."""

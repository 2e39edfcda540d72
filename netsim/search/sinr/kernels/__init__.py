"""The compiled parts of the SINR search."""

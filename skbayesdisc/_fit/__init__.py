"""The bridge from a table to an objective, and from the end of a search to a network."""

"""Fitting: build the objective from a table, and the network from the search's result."""

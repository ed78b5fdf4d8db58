"""The tables that describe a fit: its bins, cuts, arcs and target."""

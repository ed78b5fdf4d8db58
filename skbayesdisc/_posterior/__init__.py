"""Monte Carlo over policies and arcs (eq. 6 and section 3.3)."""

"""Lay out and draw the graph without Graphviz."""

"""Searches over policies, over arcs, and over both."""

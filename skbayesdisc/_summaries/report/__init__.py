"""One HTML page about a fit, made from its summaries."""

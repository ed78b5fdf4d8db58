"""Each stored field, written out by name and checked on the way back in."""

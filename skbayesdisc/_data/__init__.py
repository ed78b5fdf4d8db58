"""From frames to typed, ranked columns: the only code that knows about data frames."""

"""From the fine bins of the search to the few, round ones that users get."""

"""Side-by-side measurements against other discretizers and structure learners."""

"""The cases, methods, measures and reports that the benchmarks share."""

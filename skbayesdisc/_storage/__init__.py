"""A fitted model as JSON or as the state of a pickle, in every format version."""

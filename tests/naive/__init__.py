"""Plain twins of the fast code. They share no code with the package."""

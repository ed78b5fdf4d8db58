"""Checks of the input that only warn or refuse."""

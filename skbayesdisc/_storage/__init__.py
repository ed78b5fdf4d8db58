"""Stored models: versioned plain data, for JSON and for pickles."""

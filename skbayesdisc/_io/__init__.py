"""The fitted model in the forms that users get: encodings, reports, exports and storage."""

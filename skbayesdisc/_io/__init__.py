"""What rows go through (encodings, queries and imputation), and the exports."""

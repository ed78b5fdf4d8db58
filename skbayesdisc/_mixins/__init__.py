"""The estimator's methods that read a fitted model, by the task that they serve."""

"""The public functions with noise, and their results."""

"""Curves of folds and Hopf points in the plane of two parameters."""

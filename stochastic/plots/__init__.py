"""Figures of noisy runs."""

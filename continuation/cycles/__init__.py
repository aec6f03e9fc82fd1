"""Limit cycles: one more defining system on the driver, by Gauss collocation."""

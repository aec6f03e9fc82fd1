"""Figures. Each function takes and returns matplotlib axes, and imports matplotlib when called."""

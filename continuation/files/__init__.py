"""Results on disk: JSON that loads back whole, CSV tables, GraphML and figures."""

"""What the engine does for a system that has no structure of its own to offer."""

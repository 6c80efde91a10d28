"""A simulated station whose truth is known."""

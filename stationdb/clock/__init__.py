"""Finding and correcting a logger's clock errors from the sun. Positive offset: logger ahead."""

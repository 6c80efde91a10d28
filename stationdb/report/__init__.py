"""Figures, and the static site that shows them."""

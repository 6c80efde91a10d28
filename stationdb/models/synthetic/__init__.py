"""Generators of synthetic radiation series. `methods` lists them."""

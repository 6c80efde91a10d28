"""Models of the diffuse fraction."""

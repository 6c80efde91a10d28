"""The station file and its types."""

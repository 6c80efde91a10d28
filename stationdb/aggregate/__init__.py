"""Integration of readings into minutes, hours, days and months."""

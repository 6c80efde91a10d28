"""Measurements of speed, memory and skill."""

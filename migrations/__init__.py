"""Alembic revisions, with the views and functions."""

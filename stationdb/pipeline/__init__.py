"""Joins the store to the science: ingest, process, fit."""

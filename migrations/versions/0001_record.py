"""Stations, raw, readings, sums, model versions and job runs."""

from stationdb.migrations.scripts import run_script

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_script("0001_tables.sql")
    run_script("0001_views.sql")
    run_script("0001_functions.sql")

"""Alerts, settings, killed runs, and privileges for readers."""

from stationdb.migrations.scripts import run_script

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    run_script("0006_operations.sql")

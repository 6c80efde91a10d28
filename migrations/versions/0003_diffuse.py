"""Diffuse-fraction models in SQL."""

from stationdb.migrations.scripts import run_script

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    run_script("0003_diffuse.sql")

"""`stationdb.toml`: the schedule, alerts and backups of an installation."""

import os
import shlex
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from stationdb.station.base import Table
from stationdb.station.load import load_toml


class Schedule(Table):
    """Five-field cron lines in UTC, or "off"."""

    nightly: str = "0 2 * * *"
    forecast: str = "0 */6 * * *"
    refit: str = "0 3 * * sun"
    report: str = "30 3 * * *"
    backup: str = "0 4 * * *"


class AlertSettings(Table):
    command: tuple[str, ...] = ()
    webhook: SecretStr | None = None

    @field_validator("command", mode="before")
    @classmethod
    def _words(cls, command: object) -> object:
        return shlex.split(command) if isinstance(command, str) else command

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and urlsplit(url.get_secret_value()).scheme not in ("http", "https"):
            raise ValueError("must begin with http:// or https://")
        return url


class BackupSettings(Table):
    folder: Path = Path("backups")
    keep: int = Field(default=7, ge=1)


class Settings(Table):
    schedule: Schedule = Schedule()
    alerts: AlertSettings = AlertSettings()
    backup: BackupSettings = BackupSettings()


def load_settings(home: Path) -> Settings:
    """From the file that STATIONDB_CONFIG names, else from the home folder if one is there."""
    named = os.environ.get("STATIONDB_CONFIG")
    path = Path(named) if named else home / "stationdb.toml"
    return load_toml(path, Settings) if named or path.exists() else Settings()

"""A station file's `[sky]`: the rules for turbidity and day classes."""

from typing import Self

from pydantic import Field, model_validator

from stationdb.station.base import Table


class SkySettings(Table):
    # TL is dropped above this, and under this extraterrestrial horizontal irradiance in W/m².
    highest_linke: float = Field(default=20, gt=0, le=100)
    lowest_extra: float = Field(default=400, gt=0, le=1400)
    # A day needs so many hours with a TL, and is steady if their standard deviation is lower.
    fewest_hours: int = Field(default=5, ge=2, le=24)
    steady_sd: float = Field(default=0.4, gt=0)
    # The Kb at which each class begins; under the first, a day is overcast.
    mostly_cloudy_kb: float = Field(default=0.1, gt=0)
    mostly_clear_kb: float = Field(default=0.5, gt=0)
    clear_kb: float = Field(default=0.85, gt=0)

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if not self.mostly_cloudy_kb < self.mostly_clear_kb < self.clear_kb:
            raise ValueError("mostly_cloudy_kb, mostly_clear_kb and clear_kb must ascend")
        return self

    @property
    def class_limits(self) -> tuple[float, float, float]:
        return self.mostly_cloudy_kb, self.mostly_clear_kb, self.clear_kb

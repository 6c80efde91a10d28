"""Measured planes, each value beside the horizontal data of its own time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stationdb.errors import NotEnoughDataError
from stationdb.models.tilted.geometry import Plane, Sky
from stationdb.models.tilted.ranking import HIGHEST_ZENITH, Measured
from stationdb.pipeline.record import Record
from stationdb.pipeline.tilted.align import onto
from stationdb.pipeline.tilted.bands import STATIONS_OWN, Assumptions, Band
from stationdb.pipeline.tilted.horizontal import horizontal, measures_the_split, with_sun
from stationdb.station.channel import Channel

# Models are scored up to 70°, but fitted to the lower sun too, under which they will be used.
HIGHEST_FITTED_ZENITH = 85

_FROM_THE_HORIZONTAL = ["ghi", "dni", "dhi", "dni_extra", "albedo", "kt_prime"]
_KEPT = ["day", "ts", "seconds", "solar_zenith", "solar_azimuth", *_FROM_THE_HORIZONTAL]


@dataclass(frozen=True, eq=False)
class Pairs:
    """The planes of one band. Bad and suspect values are left out, on either side.

    A station that measures its beam or diffuse is judged on those measurements alone.
    """

    record: Record
    band: Band
    assumed: Assumptions = STATIONS_OWN

    @cached_property
    def channels(self) -> list[Channel]:
        return self.band.planes(self.record.config)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """`plane` (a place in `channels`), `measured`, and the sky, for Z < 85°."""
        if not self.channels:
            raise NotEnoughDataError(f"the station has no {self.band.tilted} channel")
        estimate = not measures_the_split(self.record.config, self.band)
        sky = horizontal(self.record, self.band, self.assumed, estimate=estimate)
        if not estimate and not (sky.ghi.notna() & (sky.solar_zenith < HIGHEST_ZENITH)).any():
            sky = horizontal(self.record, self.band, self.assumed)
        sky.attrs = {}
        parts = [self._paired(sky, c).assign(plane=n) for n, c in enumerate(self.channels)]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def scored_rows(self) -> pd.DataFrame:
        """Those with Z < 70°."""
        rows = self.rows[self.rows.solar_zenith < HIGHEST_ZENITH]
        if not (rows.measured > 0).any():
            raise NotEnoughDataError(
                f"no {self.band.tilted} value with Z < 70° has usable horizontal data beside it"
            )
        return rows

    def split(self, rows: pd.DataFrame) -> list[Measured]:
        """Some of the rows, plane by plane."""
        return [
            Measured(
                self.channels[number].name,
                declared_plane(self.channels[number]),
                Sky.of(own),
                own.measured.to_numpy(),
                own.seconds.to_numpy() / 3600,
                own.day.to_numpy("datetime64[D]").astype(np.int64),
                own.kt_prime.to_numpy(),
            )
            for number, own in rows.groupby("plane")
        ]

    def _paired(self, sky: pd.DataFrame, channel: Channel) -> pd.DataFrame:
        """On the rows of whichever side has the longer records, or else on the plane's."""
        logged = self.record.channel_minutes(channel.name)
        if (
            not logged.empty
            and not sky.empty
            and sky.seconds.median() > logged.seconds.median() + 1
        ):
            rows = sky.assign(measured=onto(sky, logged, "value"))
            suspect = sky.suspect | (onto(sky, logged, "suspect") > 0)
        else:
            rows, _ = with_sun(self.record, logged)
            rows = rows[rows.solar_zenith < HIGHEST_FITTED_ZENITH]
            rows = rows.assign(**{name: onto(rows, sky, name) for name in _FROM_THE_HORIZONTAL})
            rows["measured"] = logged.value.loc[rows.index]
            suspect = logged.suspect.loc[rows.index] | (onto(rows, sky, "suspect") > 0)
        usable = ~suspect & (rows.solar_zenith < HIGHEST_FITTED_ZENITH) & (rows.ghi > 0)
        return rows.loc[usable & rows.measured.notna(), [*_KEPT, "measured"]]


def declared_plane(channel: Channel) -> Plane:
    return Plane(channel.tilt or 0, channel.azimuth or 0)

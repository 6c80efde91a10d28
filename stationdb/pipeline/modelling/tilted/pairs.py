"""Measured planes, each value beside the horizontal data of its own time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stationdb.errors import LackingChannelError, NotEnoughDataError
from stationdb.models.tilted.geometry import Plane, Sky
from stationdb.models.tilted.ranking import HIGHEST_ZENITH, Measured
from stationdb.pipeline.history.align import onto
from stationdb.pipeline.history.record import Record
from stationdb.pipeline.history.sample import Sample
from stationdb.pipeline.modelling.tilted.bands import STATIONS_OWN, Assumptions, Band
from stationdb.pipeline.modelling.tilted.horizontal import horizontal, measures_the_split, with_sun
from stationdb.station.channel import Channel

# Models are scored up to 70°, but fitted to the lower sun too, under which they will be used.
HIGHEST_FITTED_ZENITH = 85

_FROM_THE_HORIZONTAL = ["ghi", "dni", "dhi", "dni_extra", "albedo", "kt_prime"]
_KEPT = ["day", "ts", "seconds", "solar_zenith", "solar_azimuth", *_FROM_THE_HORIZONTAL]


@dataclass(frozen=True, eq=False)
class Pairs:
    """The planes of one band. Bad and suspect values are left out, on either side.

    Where beam or diffuse was measured beside a plane, those measurements alone are used. Of a
    long record, the rows are a sample.
    """

    record: Record
    band: Band
    assumed: Assumptions = STATIONS_OWN

    @cached_property
    def channels(self) -> list[Channel]:
        return self.band.planes(self.record.config)

    @property
    def rows(self) -> pd.DataFrame:
        """`plane` (a place in `channels`), `measured`, and the sky, for Z < 85°."""
        return self.sample.rows

    @cached_property
    def sample(self) -> Sample:
        if not self.channels:
            raise LackingChannelError(f"the station has no {self.band.tilted} channel")
        if measures_the_split(self.record.config, self.band):
            measured = self._sample(estimate=False)
            if (measured.rows.solar_zenith < HIGHEST_ZENITH).any():
                return measured
        return self._sample(estimate=True)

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

    def _sample(self, *, estimate: bool) -> Sample:
        def read(part: Record) -> pd.DataFrame:
            sky = horizontal(part, self.band, self.assumed, estimate=estimate)
            sky.attrs = {}
            planes = [_paired(part, sky, c).assign(plane=n) for n, c in enumerate(self.channels)]
            return pd.concat(planes, ignore_index=True)

        return Sample.of(self.record, read, by=("day", "plane"))


def declared_plane(channel: Channel) -> Plane:
    return Plane(channel.tilt or 0, channel.azimuth or 0)


def _paired(record: Record, sky: pd.DataFrame, channel: Channel) -> pd.DataFrame:
    """On the rows of whichever side has the longer records, or else on the plane's."""
    logged = record.channel_minutes(channel.name)
    if not logged.empty and not sky.empty and sky.seconds.median() > logged.seconds.median() + 1:
        rows = sky.assign(measured=onto(sky, logged, "value"))
        suspect = sky.suspect | (onto(sky, logged, "suspect") > 0)
    else:
        rows, _ = with_sun(record, logged)
        rows = rows[rows.solar_zenith < HIGHEST_FITTED_ZENITH]
        rows = rows.assign(**{name: onto(rows, sky, name) for name in _FROM_THE_HORIZONTAL})
        rows["measured"] = logged.value.loc[rows.index]
        suspect = logged.suspect.loc[rows.index] | (onto(rows, sky, "suspect") > 0)
    usable = ~suspect & (rows.solar_zenith < HIGHEST_FITTED_ZENITH) & (rows.ghi > 0)
    return rows.loc[usable & rows.measured.notna(), [*_KEPT, "measured"]]

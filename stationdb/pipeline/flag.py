"""Running the quality checks over a station's channels."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from stationdb.aggregate.minutes import Minutes
from stationdb.aggregate.series import Series
from stationdb.arrays import Floats, Ints
from stationdb.quality import comparisons, flags
from stationdb.quality.comparisons import Components
from stationdb.quality.finding import flags_for
from stationdb.quality.limits import check_limits
from stationdb.solar.geometry import Sun
from stationdb.station.channel import COMPONENTS
from stationdb.station.config import Station


@dataclass(eq=False)
class Window:
    """A stretch of every channel's records, whose flags the checks raise in place."""

    config: Station
    channels: dict[str, Series]
    _suns: list[Sun] = field(default_factory=list)

    def sun(self, times: Ints) -> Sun:
        """Channels mostly share their stamps, and then they share the geometry."""
        for sun in self._suns:
            if np.array_equal(sun.times, times):
                return sun
        self._suns.append(Sun(self.config.site, times))
        return self._suns[-1]

    def main(self, quantity: str) -> Series:
        channel = self.config.main_channel(quantity)
        return self.channels[channel.name] if channel else Series.empty()

    def minutes(self, quantities: Iterable[str]) -> Minutes:
        return Minutes.of(map(self.main, quantities))

    def means(self, series: Series, minutes: Minutes) -> Floats:
        return minutes.means(series, usable(series), self.config.thresholds.minute_coverage)


def usable(series: Series) -> Floats:
    """The values, with NaN for the bad ones."""
    return np.where(series.flags & flags.BAD, np.nan, series.value)


def flag(window: Window) -> None:
    _check_each_channel(window)
    _compare_components(window)


def _check_each_channel(window: Window) -> None:
    for channel in window.config.channels:
        series = window.channels[channel.name]
        sun = window.sun(series.middle)
        findings = check_limits(channel.quantity, series.value, sun, window.config.thresholds)
        series.flags[:] |= flags_for(channel.quantity, findings, len(series))


def _compare_components(window: Window) -> None:
    minutes = window.minutes(COMPONENTS)
    sun = window.sun(minutes.middle)
    components = {quantity: window.main(quantity) for quantity in COMPONENTS}
    means: dict[str, Floats] = {}
    for quantity, series in components.items():
        means[quantity] = np.where(
            minutes.comparable(series), window.means(series, minutes), np.nan
        )
    for checks in comparisons.ROUNDS:
        sky = Components(sun, **means)
        findings = [f for check in checks for f in check(sky, window.config.thresholds)]
        for quantity, series in components.items():
            raised = flags_for(quantity, findings, len(minutes))
            series.flags[:] |= minutes.spread_flags(raised, series) * np.isfinite(series.value)
            means[quantity] = np.where(raised & flags.BAD, np.nan, means[quantity])

"""Each channel's level against the clear sky, and the verdict that its unit is wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from stationdb.aggregate.series import Series
from stationdb.arrays import DAY, HOUR, Floats, Ints, ratio
from stationdb.pipeline.days.placing import PlacedBlock
from stationdb.pipeline.days.totals import DayTotals
from stationdb.pipeline.days.unit_words import likely_unit, own_words, partner_words
from stationdb.pipeline.days.window import Window
from stationdb.quality import flags
from stationdb.quality.manual import ManualFlag, apply_manual_flags
from stationdb.quality.verdicts import Fault
from stationdb.recognise.brightness import Brightness, of_hours, of_total
from stationdb.recognise.level import to_watts
from stationdb.recognise.scale import Misfit, find_misfits
from stationdb.recognise.sky import Sky
from stationdb.solar.day import SolarDay
from stationdb.station.channel import COMPONENTS, Channel
from stationdb.station.config import Station
from stationdb.station.mapping import mapped_column
from stationdb.store.record.evidence import Arrays

# No channel can have such names. Without GHI, the sum of the other two stands for it.
_CLOSURE, _SUM = "\tclosure", "\tsum"
_HOUR_COVERED = 0.7
# A channel's brightest hours over GHI's, on the days when it comes nearest.
_BESIDE_GHI = {"dhi": (0.06, 1.2), "dni": (0.5, 8.0), "gti": (0.1, 5.0)}
_CLOSES, _AS_GHI = 1.15, (0.75, 1.2)
# Set by the limits, which a wrong unit breaks.
_OF_LEVEL = flags.IMPOSSIBLE | flags.DEAD


def gather(
    window: Window,
    totals: DayTotals,
    day: SolarDay,
    blocks: list[PlacedBlock],
    manual: list[ManualFlag],
) -> Arrays:
    """For each channel: its `Brightness`, its step, and the factor of the unit that it is read in.

    The window must not have been through the checks.
    """
    config, found, hourly = window.config, {}, {}
    whole = Sky(day.site, day.hour_centres, HOUR)
    skies: dict[bytes, Sky] = {}
    for channel in filter(_is_judged, config.channels):
        series = window.channels[channel.name]
        series = series[slice(*np.searchsorted(series.middle, [day.start, day.end]))]
        if len(series):
            series = series.with_values(series.value, series.flags.copy())
            apply_manual_flags(series, channel.name, manual)
            middles, means = _hours(series, day)
            sky = skies.setdefault(middles.tobytes(), Sky(day.site, middles, HOUR))
            hourly[channel.name] = means, sky
            brightness, step = (
                of_hours(means, sky, whole, channel.quantity),
                int(np.median(series.step)),
            )
        elif total := totals.channels.get(channel.name):
            mean = np.nan if total.flags & flags.BAD & ~_OF_LEVEL else total.value / 24
            brightness, step = of_total(mean, whole, channel.quantity), DAY
        else:
            continue
        taken = _taken(config, channel, blocks, day, step)
        found[channel.name] = np.array([*brightness, step, taken], np.float32)
    ghi, dni, dhi = (c.name if (c := config.main_channel(q)) else "" for q in COMPONENTS)
    if dni in hourly and dhi in hourly:
        diffuse, sky = hourly[dhi]
        summed = diffuse + hourly[dni][0] * sky.mu
        if not ghi:
            found[_SUM] = np.array([*of_hours(summed, sky, whole), *found[dhi][-2:]], np.float32)
        elif ghi in hourly:
            both = np.array([hourly[ghi][0], summed])
            sums = both[:, np.isfinite(both).all(axis=0) & (sky.mu > 0.1)].sum(axis=1)
            found[_CLOSURE] = ratio(sums[:1], sums[1:]).astype(np.float32)
    return found


def withhold_totals(totals: DayTotals, day: SolarDay, faults: list[Fault]) -> None:
    """Daily totals pass through no window, where the verdicts are laid on other records."""
    noon = int(day.hour_centres[12])
    for fault in faults:
        total = totals.channels.get(fault.channel)
        is_due = fault.kind == "unit" and fault.start <= noon < fault.end
        if total and is_due and not total.flags & flags.CLEARED:
            total.flags |= fault.flag


def find(config: Station, days: Mapping[date, Arrays]) -> list[Fault]:
    """A beam or a diffuse light may be faint for months, so those are too dim only with GHI."""
    records = [_Record.of(c.name, c.quantity, days) for c in config.channels if _is_judged(c)]
    main = config.main_channel("ghi")
    leader = _Record.of(main.name if main else _SUM, "ghi", days)
    led = [pair for pair in _faults(config, leader) if not _is_swap(config, pair[1], leader, days)]
    found = [fault for fault, _ in led if main]
    for record in (each for each in records if each.name != leader.name):
        shared = [own for pair in led if (own := _along(*pair, leader, record, days))]
        alone = [fault for fault, _ in _faults(config, record)]
        sure = [fault for fault in shared if fault.is_sure]
        sure += [fault for fault in alone if not _meets(fault, sure)]
        found += sure + [fault for fault in shared if not _meets(fault, sure)]
    return found


def _is_swap(config: Station, misfit: Misfit, ghi: "_Record", days: Mapping[date, Arrays]) -> bool:
    """Whether GHI is dim while DHI is as bright as GHI should be, which is for others to name."""
    if misfit.level > 1 or not (diffuse := config.main_channel("dhi")):
        return False
    own = (days[day].get(diffuse.name) for day in ghi.days[misfit.first : misfit.end])
    peaks = np.array([Brightness(*row[:-2]).peak for row in own if row is not None])
    return bool((peaks > 0).any() and _AS_GHI[0] < np.quantile(peaks[peaks > 0], 0.9) < _AS_GHI[1])


def _meets(fault: Fault, others: list[Fault]) -> bool:
    return any(other.start < fault.end and fault.start < other.end for other in others)


@dataclass(frozen=True, eq=False)
class _Record:
    name: str
    quantity: str
    days: list[date]
    rows: Floats

    @classmethod
    def of(cls, name: str, quantity: str, days: Mapping[date, Arrays]) -> "_Record":
        own = [day for day, arrays in days.items() if name in arrays]
        rows = np.array([days[day][name] for day in own], float)
        return cls(name, quantity, own, rows.reshape(-1, len(Brightness._fields) + 2))

    def reading(self, misfit: Misfit) -> tuple[int, float]:
        """The usual step of some days, and the factor of their unit."""
        rows = self.rows[misfit.first : misfit.end, -2:]
        step, taken = np.sort(rows, axis=0)[len(rows) // 2]
        return int(step), float(taken)


def _faults(config: Station, record: _Record) -> Iterator[tuple[Fault, Misfit]]:
    def has_unit(misfit: Misfit) -> bool:
        return likely_unit(misfit.level, *record.reading(misfit)) is not None

    days = [Brightness(*row[:-2]) for row in record.rows.tolist() if record.quantity != "gti"]
    for misfit in find_misfits(days, has_unit, dim=record.quantity == "ghi"):
        first, last = (
            SolarDay(config.site, record.days[n]) for n in (misfit.first, misfit.end - 1)
        )
        words = own_words(record.quantity, misfit, *record.reading(misfit))
        spans, size = ((int(first.start), int(last.end)),), float(f"{100 * misfit.level:.3g}")
        fault = Fault(record.name, "unit", spans, size, "% of a clear sky", words)
        yield replace(fault, is_sure=misfit.is_sure, ongoing=misfit.end == len(days)), misfit


def _along(
    fault: Fault, misfit: Misfit, leader: _Record, record: _Record, days: Mapping[date, Arrays]
) -> Fault | None:
    """The same fault on another channel, unless that is what it should be."""
    both = [days[day] for day in leader.days[misfit.first : misfit.end] if record.name in days[day]]
    if record.quantity == "ghi" or not both:
        return None
    if leader.name == _SUM:
        return replace(fault, channel=record.name)
    beside = ratio(*(np.array([day[each.name][0] for day in both]) for each in (record, leader)))
    closures = np.array([day.get(_CLOSURE, [np.nan])[0] for day in both])
    nearest = np.quantile(beside[beside > 0], 0.9) if (beside > 0).any() else np.nan
    least, most = _BESIDE_GHI[record.quantity]
    is_alike, is_right = least < nearest < most, least < nearest * misfit.level < most
    if record.quantity != "gti" and (closures > 0).any():
        closes = 1 / _CLOSES < np.median(closures[closures > 0]) < _CLOSES
        is_alike, is_right = closes or (is_alike and not is_right), False
    if not is_alike:
        return None
    words = f"{fault.words}. {partner_words(leader.name, is_sure=not is_right)}"
    return replace(fault, channel=record.name, words=words, is_sure=fault.is_sure and not is_right)


def _is_judged(channel: Channel) -> bool:
    return channel.quantity in (*COMPONENTS, "gti") and not channel.schedule


def _hours(series: Series, day: SolarDay) -> tuple[Ints, Floats]:
    """The middle of each solar hour's records, and their mean if they fill most of it."""
    if not (usable := np.isfinite(series.value) & (series.flags & flags.BAD == 0)).all():
        series = series[usable]
    edges = np.searchsorted(series.middle, day.start + HOUR * np.arange(24))
    counts = np.diff(edges, append=len(series))

    def sums(values: Floats | Ints) -> Floats:
        found = np.zeros(24)
        found[counts > 0] = np.add.reduceat(values, edges[counts > 0])
        return found

    middles = ratio(sums(series.middle - day.start), counts) + day.start
    means, covered = ratio(sums(series.value), counts), sums(series.step)
    instants = np.where(counts > 0, middles, day.hour_centres).astype(np.int64)
    return instants, np.where(covered >= _HOUR_COVERED * HOUR, means, np.nan)


def _taken(
    config: Station, channel: Channel, blocks: list[PlacedBlock], day: SolarDay, step: int
) -> float:
    """NaN under a calibration that converts, where no unit can be named."""
    noon = day.hour_centres[12]
    for block in sorted(blocks, key=lambda b: abs(sum(b.span) // 2 - noon)):
        raw, source = block.stored.raw, block.source.key
        column = mapped_column(
            config, channel, source, block.stored.day, raw.columns, file_step=raw.step
        )
        if column:
            gain = column.calibration.factor if column.calibration else 1
            is_plain = 0.8 < gain < 1.25 and not column.unit.needs_calibration
            return to_watts(column.unit, max(step, 1)) if is_plain else np.nan
    return np.nan

"""Figures of the quality checks, and of a single day."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stationdb.arrays import HOUR
from stationdb.errors import NotEnoughDataError
from stationdb.pipeline.forecast.skies import usual_linke
from stationdb.quality import flags
from stationdb.report.style import BLUE, COMPONENT_COLOURS, GREY, ORANGE, dots, legend, panels
from stationdb.report.subject import Subject, is_flagged, needed
from stationdb.solar.clearsky import Esra
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import SOLAR_CONSTANT, Sun
from stationdb.store import series

_K_TESTS = (
    flags.KN_ABOVE_KT
    | flags.KT_HIGH
    | flags.BRIGHT_DIFFUSE
    | flags.DIFFUSE_RATIO
    | flags.TRACKER_DOUBTFUL
)
_LIMITS = flags.IMPOSSIBLE | flags.RARE


def limits(subject: Subject) -> Figure:
    """Minutely rows have no bad values, so those over the upper limit are fetched from readings."""
    rows, thresholds = subject.overview.sample, subject.config.thresholds
    present = needed([q for q in COMPONENT_COLOURS if rows[q].notna().any()])
    figure, all_axes = panels(1, len(present), sharey=True)
    zenith = np.linspace(rows.zenith.min(), 93, 100)
    mu = np.maximum(np.cos(np.radians(zenith)), 0)
    for axes, quantity in zip(all_axes, present, strict=True):
        _cloud(axes, rows.zenith, rows[quantity], rows[f"{quantity}_flags"] & _LIMITS != 0)
        _bad_values(axes, subject, quantity)
        for level, dashes, label in (
            ("possible", "-", "Possible limit"),
            ("rare", "--", "Rare limit"),
        ):
            factor, power, margin = getattr(thresholds, f"{quantity}_{level}")
            axes.plot(
                zenith,
                factor * SOLAR_CONSTANT * mu**power + margin,
                dashes,
                color=GREY,
                label=label,
            )
        axes.set(
            title=quantity.upper(),
            xlabel="Zenith angle (°)",
            xlim=(zenith[0], 93),
            ylim=(-80, 1700),
        )
    all_axes[0].set_ylabel("Irradiance (W/m²)")
    legend(figure, 5)
    return figure


def closure(subject: Subject) -> Figure:
    rows, thresholds = subject.overview.sample, subject.config.thresholds
    rows = rows.assign(total=rows.dhi + rows.dni * rows.mu)
    rows = needed(
        rows[
            (rows[["ghi", "total"]].max(axis=1) > thresholds.compare_above)
            & (rows.total > 0)
            & rows.ghi.notna()
        ]
    )
    figure, (by_sun, by_date) = panels(1, 2, sharey=True)
    failed = is_flagged(rows, flags.CLOSURE)
    _cloud(by_sun, rows.zenith, rows.ghi / rows.total, failed)
    _cloud(by_date, rows.ts, rows.ghi / rows.total, failed)
    by_date.tick_params("x", labelrotation=45)
    high, low = thresholds.closure_tolerance
    for sign in (-1, 1):
        by_sun.plot(
            [rows.zenith.min(), 75, 75, 93],
            1 + sign * np.array([high, high, low, low]),
            color=GREY,
            label="Limit",
        )
    by_sun.set(xlabel="Zenith angle (°)", ylabel="GHI / (DHI + DNI cos Z)", ylim=(0.6, 1.4))
    legend(figure)
    return figure


def k_space(subject: Subject) -> Figure:
    rows = subject.overview.sample
    rows = rows[(rows.ghi > subject.config.thresholds.compare_above) & (rows.mu > 0.05)]
    indices = {
        "Beam index Kn": rows.dni / rows.extra_normal,
        "Diffuse fraction Kd": rows.dhi / rows.ghi,
    }
    indices = needed({title: values for title, values in indices.items() if values.notna().any()})
    figure, all_axes = panels(1, len(indices))
    for axes, (title, values) in zip(all_axes, indices.items(), strict=True):
        _cloud(axes, rows.ghi / (rows.extra_normal * rows.mu), values, is_flagged(rows, _K_TESTS))
        is_beam = title.endswith("Kn")
        axes.plot([0, 1.4], [0, 1.4] if is_beam else [1.05, 1.05], color=GREY, label="Limit")
        axes.set(
            xlabel="Clearness index Kt",
            ylabel=title,
            xlim=(0, 1.4),
            ylim=(-0.02, 1 if is_beam else 1.25),
        )
    legend(figure)
    return figure


def one_day(subject: Subject) -> Figure:
    """The chosen day, else the last whole one."""
    daily = needed(subject.record.daily)
    whole = daily[daily.coverage >= min(0.9, daily.coverage.max())]
    return _day(subject, subject.day or whole.day.iloc[-1].date())


def most_flagged_day(subject: Subject) -> Figure:
    rows = subject.overview.sample
    weights = 3 * is_flagged(rows, flags.BAD) + is_flagged(rows)
    return _day(
        subject,
        needed(weights[weights > 0])
        .groupby(rows.day[weights > 0].to_numpy())
        .sum()
        .idxmax()
        .date(),
    )


def _day(subject: Subject, day: date) -> Figure:
    config, solar_day = subject.config, SolarDay(subject.config.site, day)
    noon = solar_day.hour_centres[12]
    sky, linke = Esra.under(solar_day.sun), usual_linke(config, [day])[0]
    clear = {quantity: getattr(sky, quantity)(linke) for quantity in COMPONENT_COLOURS}
    figure, (axes,) = panels(height=4.2)
    raised, highest = 0, 100.0
    for quantity, colour in COMPONENT_COLOURS.items():
        channel = config.main_channel(quantity)
        for own in (
            series.readings(
                subject.record.connection,
                subject.record.station.channel_ids[channel.name],
                day,
                day,
            )
            if channel
            else ()
        ):
            hours = 12 + (own.middle - noon) / HOUR
            gaps = np.flatnonzero(np.diff(own.start) > 1.5 * own.step[1:]) + 1
            axes.plot(
                np.insert(hours, gaps, np.nan),
                np.insert(own.value, gaps, np.nan),
                color=colour,
                lw=1.1,
                label=quantity.upper(),
            )
            axes.plot(
                12 + (solar_day.sun.times - noon) / HOUR, clear[quantity], ":", color=colour, lw=1.2
            )
            for mask, marker, tone, label in (
                (flags.SUSPECT, "o", ORANGE, "Suspect"),
                (flags.BAD, "x", "black", "Bad"),
            ):
                marked = np.flatnonzero(own.flags & mask)
                marked = marked[:: max(len(marked) // 80, 1)]
                if len(marked):
                    axes.plot(
                        hours[marked],
                        own.value[marked],
                        marker,
                        ms=4,
                        mfc="none",
                        mew=0.8,
                        color=tone,
                        label=label,
                    )
            raised |= int(np.bitwise_or.reduce(own.flags)) & (flags.BAD | flags.SUSPECT)
            highest = max(highest, own.value.max(), clear[quantity].max())
    if not axes.lines:
        raise NotEnoughDataError(f"{config.name} has no GHI, DNI or DHI on {day}.")
    axes.plot([], [], ":", color=GREY, label="Clear sky")
    lit = (
        12 + (solar_day.sun.times[solar_day.lit] - noon) / HOUR
        if solar_day.lit.any()
        else np.array([0, 23])
    )
    named = ", ".join(flags.flag_names(raised)[:4]).replace("_", " ")
    axes.set(
        title=f"{day}: {named}" if named else str(day),
        xlabel="True solar time (h)",
        ylabel="Irradiance (W/m²)",
    )
    axes.set(
        xlim=(max(lit.min() - 1, -0.5), min(lit.max() + 1, 23.5)),
        ylim=(-30, min(1.05 * highest, 1700)),
    )
    legend(figure, 6)
    return figure


def _cloud(axes: Any, x: pd.Series, y: pd.Series, flagged: pd.Series) -> None:
    dots(axes, x[~flagged], y[~flagged], BLUE, "Passed")
    if flagged.any():
        dots(axes, x[flagged], y[flagged], ORANGE, "Suspect", "+")


def _bad_values(axes: Any, subject: Subject, quantity: str) -> None:
    record, rows = subject.record, subject.overview.sample
    channel = subject.config.main_channel(quantity)
    assert channel is not None
    times, values = [], []
    for day, own in list(rows[rows[f"{quantity}_flags"] & flags.BAD != 0].groupby("day"))[-200:]:
        for readings in series.readings(
            record.connection, record.station.channel_ids[channel.name], day.date(), day.date()
        ):
            found = np.minimum(
                np.searchsorted(readings.end, own.middle.to_numpy()), len(readings) - 1
            )
            found = found[readings.flags[found] & flags.BAD != 0]
            times += readings.middle[found].tolist()
            values += readings.value[found].tolist()
    if times:
        dots(
            axes,
            Sun(subject.config.site, np.array(times)).zenith,
            np.clip(values, -60, 1680),
            "black",
            "Bad",
            "x",
        )

"""Figures of the quality checks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stationdb.quality import flags
from stationdb.report.style import BLUE, COMPONENT_COLOURS, GREY, ORANGE, dots, legend, panels
from stationdb.report.subject import Subject, is_flagged, needed
from stationdb.solar.geometry import SOLAR_CONSTANT, Sun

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


def _cloud(axes: Any, x: pd.Series, y: pd.Series, flagged: pd.Series) -> None:
    dots(axes, x[~flagged], y[~flagged], BLUE, "Passed")
    if flagged.any():
        dots(axes, x[flagged], y[flagged], ORANGE, "Suspect", "+")


def _bad_values(axes: Any, subject: Subject, quantity: str) -> None:
    rows = subject.overview.sample
    times, values = [], []
    for day, own in list(rows[rows[f"{quantity}_flags"] & flags.BAD != 0].groupby("day"))[-200:]:
        for readings in subject.readings(quantity, day.date()):
            found = np.minimum(
                np.searchsorted(readings.end, own.middle.to_numpy()), len(readings) - 1
            )
            found = found[readings.flags[found] & flags.BAD != 0]
            times += readings.middle[found].tolist()
            values += readings.value[found].tolist()
    if times:
        zenith = Sun(subject.config.site, np.array(times)).zenith
        dots(axes, zenith, np.clip(values, -60, 1680), "black", "Bad", "x")

"""Shadows: the sun goes out at the same place in the sky, day after day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stationdb.arrays import Ints
from stationdb.faults.episode import Episode
from stationdb.faults.evidence import SLOT_MINUTES
from stationdb.faults.readings import MINUTES
from stationdb.faults.record import Record
from stationdb.faults.series import median, true_stretches
from stationdb.faults.sunshine import SunPath, Sunshine

# Degrees. Nearly every site has a skyline this high, and it takes little.
HARMLESS_TOP = 7.0
_TALL, _MANY_DAYS = 10.0, 25
_SAME_OBSTACLE = 3.0
_CLOUDY_MINUTES, _NEARLY = 60, 2
_UNSEEN_DAYS = 3
# Of the days that a patch is dark. Ridges in cloudy climates reach 0.2, and chance 0.03.
_FEWEST_EDGES = 0.05


@dataclass(frozen=True, eq=False)
class Shade:
    """Stretches of minutes, from `first` up to `end` by flat index, behind one obstacle."""

    first: Ints
    end: Ints
    edges: int

    @property
    def minutes(self) -> Ints:
        lengths = self.end - self.first
        return np.arange(lengths.sum()) + np.repeat(self.end - np.cumsum(lengths), lengths)


def find_shadows(record: Record) -> Iterator[Episode]:
    path = SunPath(record)
    shared: list[Shade] = []
    # A pyrheliometer sees an edge best; a shadow that it found may lie on the others too.
    for name in record.named("dni") + record.named("ghi"):
        yield from _shadows_on(record, name, Sunshine(record, name, path), shared)


def _shadows_on(record: Record, name: str, sun: Sunshine, shared: list[Shade]) -> Iterator[Episode]:
    """It adds the shades that this sensor shows to the `shared` ones."""
    found = [s for s in shades_of(record, sun, HARMLESS_TOP) if not _has_beam(record, name, s)]
    own = [shade for shade in found if not _is_dew(record, name, sun, shade)]
    borrowed = [shade for shade in shared if _darkens(sun, shade)]
    shared += own
    for shades in _by_obstacle(sun.path, own + borrowed):
        minutes = np.unique(np.concatenate([_spoiled(sun, shade) for shade in shades]))
        if len(np.unique(minutes // MINUTES)) >= 3:
            yield _episode(record, name, sun, minutes, max(shade.edges for shade in shades))


def shades_of(record: Record, sun: Sunshine, above: float = 0) -> Iterator[Shade]:
    """Patches of sky where it stays dark, whose border is where the sun is seen to go or come.

    Only the border `above` an elevation, in degrees, is proof.
    """
    first, end = true_stretches(sun.hidden())
    if not len(first):
        return
    day = first // MINUTES
    patch, step = _patches(first, end), record.steps[day]
    sides = sun.edges(first, -1, step, above), sun.edges(end - 1, 1, step, above)
    high = sun.shows_edges(first, above) | sun.shows_edges(end - 1, above)
    for label in np.flatnonzero(np.bincount(patch) >= 3):
        own = patch == label
        # A coarse record blurs an edge, so that clouds match it more often.
        longest = step[own].max()
        fewest, share = (
            (3, 0.5) if longest < SLOT_MINUTES else (4 + longest // 4, 0.6 + longest / 400)
        )
        proofs = [0]
        for could, did in sides:
            hits = day[own & did]
            proofs.append(len(np.unique(hits)) if len(hits) >= share * (own & could).sum() else 0)
        # Storms that build each afternoon spare the fine days, and a shadow does not.
        around = sun.flanks(first[own], end[own], 90)
        fine, cloudless = (len(np.unique(day[own][around > least])) for least in (0.8, 0.95))
        if max(proofs) < fewest + 2 * (cloudless < 3) or fine < 0.6 * fewest:
            continue
        # The longer a patch lasts, the more edges clouds put on its border.
        if max(proofs) < _FEWEST_EDGES * len(np.unique(day[own & high])):
            continue
        # Cloudy weeks before and after would pass for shade too.
        seen = day[own & (sides[0][1] | sides[1][1])]
        own &= (day >= seen[0] - _UNSEEN_DAYS) & (day <= seen[-1] + _UNSEEN_DAYS)
        yield Shade(first[own], end[own], max(proofs))


def _patches(first: Ints, end: Ints) -> Ints:
    """A number for each stretch, shared with those that it nearly meets that day or the next."""
    parent = list(range(len(first)))

    def root(n: int) -> int:
        while parent[n] != n:
            parent[n] = parent[parent[n]]
            n = parent[n]
        return n

    for shift in (0, MINUTES):
        lows = np.searchsorted(end, first + shift - _NEARLY).tolist()
        highs = np.searchsorted(first, end + shift + _NEARLY, side="right").tolist()
        for n, (low, high) in enumerate(zip(lows, highs, strict=True)):
            for other in range(low, high):
                parent[root(other)] = root(n)
    return np.array([root(n) for n in range(len(first))])


def _has_beam(record: Record, name: str, shade: Shade) -> bool:
    """Whether a GHI that looks shaded, as in haze, holds all the pyrheliometer's beam."""
    slots = np.unique(shade.minutes // SLOT_MINUTES)
    dni, mu = record.of("dni").ravel()[slots], record.mu.ravel()[slots]
    beam = record.values[name].ravel()[slots] - record.of("dhi").ravel()[slots]
    sunny = (dni > 0.3 * record.clear.dni.ravel()[slots]) & (mu > 0) & np.isfinite(beam)
    is_whole = median(beam[sunny] / (dni * mu)[sunny], 0) > 0.8
    return record.quantity[name] == "ghi" and bool(sunny.mean() > 0.2) and is_whole


def _is_dew(record: Record, name: str, sun: Sunshine, shade: Shade) -> bool:
    """From sunrise, and only dimming a pyrheliometer's beam: a skyline would take all of it."""
    at_dawn = sun.is_low(shade.first - 1) & (sun.path.azimuth.flat[shade.first] < 180)
    if at_dawn.mean() < 0.8 or record.quantity[name] != "dni":
        return False
    sunny = sun.flanks(shade.first, shade.end, 30) > 0.8
    return median(sun.share.flat[((shade.first + shade.end) // 2)[sunny]], 0) > 0.15


def _darkens(sun: Sunshine, shade: Shade) -> bool:
    sunny = sun.flanks(shade.first, shade.end, 20) > 0.5
    inside = Shade(shade.first[sunny], shade.end[sunny], 0).minutes
    return sunny.sum() >= 2 and bool(sun.lit.flat[inside].mean() < 0.3)


def _by_obstacle(path: SunPath, shades: list[Shade]) -> list[list[Shade]]:
    """Those that meet in azimuth are one, in whatever season and year."""
    bearings = [path.azimuth.flat[shade.minutes] for shade in shades]
    groups: list[list[Shade]] = []
    reached = -np.inf
    for n in np.argsort([each.min() for each in bearings]):
        if bearings[n].min() > reached + _SAME_OBSTACLE:
            groups.append([])
        groups[-1].append(shades[n])
        reached = max(reached, bearings[n].max())
    return groups


def _spoiled(sun: Sunshine, shade: Shade) -> Ints:
    """To the shadow's very edge, unless it is overcast on both sides.

    Of a low skyline that passes the harmless height on a few days, only that part counts.
    """
    elevation = sun.path.elevation
    # A record is dark even if the sun came out for its last part.
    blur = np.minimum(sun.steps[shade.first // MINUTES] // 2, shade.end - shade.first - 1)
    top = np.maximum(elevation.flat[shade.first + blur], elevation.flat[shade.end - 1 - blur])
    high = top > HARMLESS_TOP + blur / 10
    is_low = np.quantile(top, 0.75) < _TALL and high.sum() < _MANY_DAYS
    kept = (sun.flanks(shade.first, shade.end, _CLOUDY_MINUTES) > 0) & (high | ~is_low)
    first, last = shade.first[kept], shade.end[kept] - 1
    first, last = sun.dark_until(first, -1), sun.dark_until(last, 1)
    minutes = Shade(first, last + 1, 0).minutes
    if is_low:
        return minutes[~sun.lit.flat[minutes] & (elevation.flat[minutes] > sun.lowest)]
    return minutes[~sun.full.flat[minutes]]


def _episode(record: Record, name: str, sun: Sunshine, minutes: Ints, edges: int) -> Episode:
    azimuth, elevation = sun.path.azimuth.flat[minutes], sun.path.elevation.flat[minutes]
    left, right = np.quantile(azimuth, [0.005, 0.995])
    top = float(np.quantile(elevation, 0.99))
    slots = np.unique(minutes // SLOT_MINUTES)
    days = len(np.unique(minutes // MINUTES))
    low_days = np.unique(minutes[elevation < sun.lowest + 1] // MINUTES)
    words = (
        f"The sun goes out between azimuths {left:.0f}° and {right:.0f}°, up to {top:.0f}° high,"
        f" with an edge at the same place on {edges} days."
    )
    found = record.episode(name, "shadow", slots, len(minutes) / days, "min a day", words)
    record.take_out(name, slots)
    return replace(
        found,
        spans=record.spans(minutes, MINUTES),
        is_horizon=bool(len(low_days) and (right - left > top or len(low_days) > days / 2)),
        ongoing=bool(minutes[-1] // MINUTES >= len(record.days) - 7),
    )

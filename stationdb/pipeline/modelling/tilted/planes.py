"""What the measured planes say: about the sky models, and about their own mounting."""

import logging
from dataclasses import asdict

import pandas as pd

from stationdb.errors import LackingChannelError, NotEnoughDataError
from stationdb.models.tilted import ranking
from stationdb.models.tilted.orientation import recover_orientation
from stationdb.models.tilted.skies import PUBLISHED
from stationdb.models.tilted.transpose import plane_irradiance
from stationdb.pipeline.history.record import Record
from stationdb.pipeline.modelling import fit
from stationdb.pipeline.modelling.tilted.bands import (
    BANDS,
    BROADBAND,
    STATIONS_OWN,
    Assumptions,
    Band,
    find_band,
)
from stationdb.pipeline.modelling.tilted.choice import choose_model
from stationdb.pipeline.modelling.tilted.horizontal import horizontal
from stationdb.pipeline.modelling.tilted.pairs import Pairs
from stationdb.pipeline.modelling.tilted.recipes import FAMILY, SCALE, warn_of_misalignment

log = logging.getLogger(__name__)


def measured_bands(record: Record, name: str | None) -> list[Band]:
    """The band named, or else those in which the station has planes."""
    if name is not None:
        return [find_band(name)]
    if bands := [band for band in BANDS if band.planes(record.config)]:
        return bands
    raise LackingChannelError("the station has no gti or uver_tilted channel")


def rank_models(record: Record, bands: list[Band], assumed: Assumptions) -> pd.DataFrame:
    return _ranked(
        [
            {"band": pairs.band.name} | row
            for pairs in _with_data(record, bands, assumed)
            for row in ranking.score_models(pairs.split(pairs.scored_rows), PUBLISHED)
        ]
    )


def rank_on_held_out_days(record: Record, bands: list[Band]) -> pd.DataFrame:
    """The published skies and the fitted ones, on days that the latter have not seen."""
    table = {}
    for band in bands:
        stored = (record.model(FAMILY, band.stored_name(n), SCALE) for n in band.fitted_models)
        for scores in fit.compare(record, [version for version in stored if version]):
            for row in scores["table"]:
                table[row["channel"], row["sky"], row["model"]] = {"band": band.name} | row
    if not table:
        raise NotEnoughDataError("no sky model could be fitted to its planes")
    return _ranked(list(table.values()))


def modelled_beside_measured(record: Record, bands: list[Band], model: str | None) -> pd.DataFrame:
    parts = []
    for pairs in _with_data(record, bands):
        choice = choose_model(record, pairs.band, None, model)
        for _, rows in pairs.scored_rows.groupby("plane"):
            (own,) = pairs.split(rows)
            columns = {"band": pairs.band.name, "channel": own.channel, "model": choice.name}
            values = {
                "measured": own.value,
                "modelled": plane_irradiance(own.sky, own.plane, choice.model),
                "solar_zenith": own.sky.solar_zenith,
                "kt_prime": own.kt_prime,
            }
            parts.append(pd.DataFrame(columns | values, pd.DatetimeIndex(rows.ts)))
    return pd.concat(parts)


def clearness_distribution(record: Record) -> pd.DataFrame:
    values = []
    for part in record.logged_stretches():
        rows = horizontal(part, BROADBAND, estimate=False)
        values.append(rows.kt_prime[(rows.solar_zenith < ranking.HIGHEST_ZENITH) & ~rows.suspect])
    if table := ranking.clearness_distribution(pd.concat(values).to_numpy()):
        return pd.DataFrame(table)
    raise NotEnoughDataError("there is no usable GHI with Z < 70°")


def orientations(record: Record, *, monthly: bool) -> pd.DataFrame:
    """A row for each plane, or each plane and month, that has enough sunshine."""
    table, station = [], record.config.name
    for pairs in _with_data(record, measured_bands(record, None)):
        rows = pairs.scored_rows
        month = rows.day.dt.to_period("M") if monthly else pd.Series(0, rows.index)
        for _, part in rows.groupby([rows.plane, month]):
            (own,) = pairs.split(part)
            first, last = part.day.min().date(), part.day.max().date()
            try:
                found = recover_orientation(own)
            except NotEnoughDataError as error:
                log.warning("%s: %s, %s to %s: %s", station, own.channel, first, last, error)
                continue
            if (misaligned := found.contradicts(own.plane)) and not monthly:
                warn_of_misalignment(station, own.channel, own.plane, found)
            declared = {f"declared_{name}": angle for name, angle in asdict(own.plane).items()}
            where = {"channel": own.channel, "first_day": first, "last_day": last}
            table.append(where | declared | asdict(found) | {"misaligned": misaligned})
    if not table:
        raise NotEnoughDataError("no plane has enough sunshine")
    return pd.DataFrame(table)


def _with_data(
    record: Record, bands: list[Band], assumed: Assumptions = STATIONS_OWN
) -> list[Pairs]:
    """A band or a plane that has nothing to compare is a warning, unless all are like that."""
    found, lacks = [], []
    for pairs in (Pairs(record, band, assumed) for band in bands):
        try:
            lit = set(pairs.scored_rows.plane[pairs.scored_rows.measured > 0])
        except NotEnoughDataError as error:
            lacks.append(str(error))
            continue
        found.append(pairs)
        idle = (channel for n, channel in enumerate(pairs.channels) if n not in lit)
        lacks += [f"{channel.name} has no usable values with Z < 70°" for channel in idle]
    if not found:
        raise NotEnoughDataError("; ".join(lacks))
    for lack in lacks:
        log.warning("%s: %s", record.config.name, lack)
    return found


def _ranked(table: list[ranking.Row]) -> pd.DataFrame:
    """Planes in the station file's order, and on each the models by RMSD."""
    rows = pd.DataFrame(table)
    place = rows.groupby(["channel", "sky"]).rmsd.rank(method="first").astype(int)
    rows.insert(rows.columns.get_loc("model"), "rank", place)
    rows["order"] = pd.factorize(rows.channel)[0]
    return rows.sort_values(["order", "sky", "rank"], ignore_index=True).drop(columns="order")

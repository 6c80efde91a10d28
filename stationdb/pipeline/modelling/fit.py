"""Fitting a station's models, and deciding which version of each is current."""

import hashlib
import importlib
import json
import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from stationdb.arrays import Mask
from stationdb.errors import (
    LackingChannelError,
    NotEnoughDataError,
    StationDBError,
    UnphysicalFitError,
    UsageError,
)
from stationdb.pipeline.history.record import Record
from stationdb.pipeline.history.sample import comparable
from stationdb.pipeline.intake.references import refresh_references
from stationdb.pipeline.modelling.recipe import Params, Recipe
from stationdb.pipeline.work.outcome import Outcome, Progress
from stationdb.store.record import models
from stationdb.store.record.models import Fit, ModelKey, Version
from stationdb.store.record.stations import Writer

log = logging.getLogger(__name__)

# In order of fitting: a family may use the models of those before it.
FAMILIES = ("diffuse", "forecast", "synthetic", "tilted", "reference")
# Fitted only when they are asked for.
ON_DEMAND = ("nowcast",)

_NEW_DAYS_FOR_A_REFIT = 30
_BLOCKS_TO_ONE_HELD_OUT = 5
_WHEN_UNPHYSICAL = "any earlier version stays. Check `stationdb faults`, or fit to more days"


def recipes(family: str, record: Record) -> list[Recipe]:
    if family not in (known := FAMILIES + ON_DEMAND):
        raise UsageError(f"There is no model family {family!r}; choose from {', '.join(known)}.")
    return importlib.import_module(f"stationdb.pipeline.modelling.{family}.recipes").recipes(record)


def fit_models(
    writer: Writer,
    outcome: Outcome,
    progress: Progress,
    families: Iterable[str] = FAMILIES,
    *,
    names: Collection[str] | None = None,
    days: tuple[date, date] = (date.min, date.max),
    when_due: bool = False,
) -> None:
    """Fit models, each in its own transaction. Too little data is a warning.

    With `when_due`, only those that have no version, a stale one, or a month of new data;
    and nothing is said of those for which the station lacks a channel.
    """
    station = writer.station.config.name
    chosen_days = days != (date.min, date.max)
    record = Record(writer.connection, writer.station, *days)
    if record.days and days[1] == date.max:
        # The last day is still being logged, and would make every model stale by tomorrow.
        record = record.between(days[0], record.days[-1] - timedelta(days=1))
    for family in families:
        if family in ("reference", "forecast"):
            refresh_references(writer)
            writer.commit()
        wanted = [r for r in recipes(family, record) if names is None or r.name in names]
        skipped: dict[str, list[Recipe]] = defaultdict(list)
        remarks: dict[str, list[Recipe]] = defaultdict(list)
        for done, recipe in enumerate(wanted):
            progress(f"{station}: fitting {family} models", done, len(wanted))
            key = ModelKey(family, recipe.name, recipe.scale)
            # A new connection would not hold the station's lock.
            with outcome.surviving(
                f"{station}: {recipe.scale} {recipe.name}", even_a_lost_connection=False
            ):
                try:
                    is_due = not when_due or _is_due(writer, key, recipe, record)
                    if is_due and (new := _refit(writer, key, recipe, record, chosen_days)):
                        outcome.models_fitted += 1
                        if caveat := new.fit.metrics.get("caveat"):
                            remarks[caveat].append(recipe)
                except UnphysicalFitError as error:
                    skipped[f"{error}; {_WHEN_UNPHYSICAL}"].append(recipe)
                except NotEnoughDataError as error:
                    is_routine = when_due and isinstance(error, LackingChannelError)
                    skipped["" if is_routine else str(error)].append(recipe)
                writer.commit()
            writer.connection.rollback()
        progress(f"{station}: fitting {family} models", len(wanted), len(wanted))
        for reason in filter(None, skipped):
            log.warning("%s: %s not fitted: %s", station, _listed(family, skipped[reason]), reason)
        for caveat, fitted in remarks.items():
            log.warning("%s: %s: %s", station, _listed(family, fitted), caveat)
        if not chosen_days:
            failed = [recipe for left_out in skipped.values() for recipe in left_out]
            renewable = {(r.name, r.scale) for r in wanted if r not in failed}
            for version in record.models(family):
                key = version.key
                if (key.name, key.scale) not in renewable and (names is None or key.name in names):
                    _retire_if_stale(writer, version)


def compare(record: Record, versions: list[Version]) -> list[dict[str, Any]]:
    """Each version's scores on the record's held-out days, which none was tried on."""
    scores = []
    for version in versions:
        key = version.key
        known = {(r.name, r.scale): r for r in recipes(key.family, record)}
        if (recipe := known.get((key.name, key.scale))) is None:
            raise StationDBError(f"The station no longer has a {key.scale} model {key.name!r}.")
        scores.append(_held_out_scores(recipe, version.trial_params, recipe.data()))
    return scores


def _retire_if_stale(writer: Writer, version: Version) -> None:
    """What was learnt from data since found wrong is worse than a published model."""
    if version.is_stale and not version.is_pinned:
        models.retire(writer, version.id)
        writer.commit()
        log.warning(
            "%s: %s %s (model %d) is stale and cannot be refitted, so it is no longer used",
            *(version.station, version.key.scale, version.key.name, version.id),
        )


def _drop_if_absurd(writer: Writer, key: ModelKey, recipe: Recipe) -> None:
    """An earlier release stored whatever it had fitted."""
    current = next((v for v in models.versions_of(writer, key) if v.is_current), None)
    if current and (reason := _absurdity(recipe, current.params)):
        if not current.is_pinned:
            models.retire(writer, current.id)
        log.warning(
            "%s: %s %s (model %d) is unphysical: %s; %s",
            *(current.station, key.scale, key.name, current.id, reason),
            "unpin it" if current.is_pinned else "it is no longer used",
        )


def _absurdity(recipe: Recipe, params: Params) -> str | None:
    try:
        with np.errstate(all="ignore"):
            return recipe.absurdity(params)
    except TypeError:  # JSON holds NaN as null
        return "some of its parameters are not numbers"


def _is_due(writer: Writer, key: ModelKey, recipe: Recipe, record: Record) -> bool:
    versions = models.versions_of(writer, key)
    current = next((v for v in versions if v.is_current), None)
    if current is None or current.is_stale or current.fit.settings != _as_json(recipe.settings):
        return True
    last_tried = max(v.fit.record_days for v in versions if not v.is_stale)
    return len(record.days) - last_tried >= _NEW_DAYS_FOR_A_REFIT


def _refit(
    writer: Writer, key: ModelKey, recipe: Recipe, record: Record, chosen_days: bool
) -> Version | None:
    """Bring one model up to date; give the new version, if that took one."""
    _drop_if_absurd(writer, key, recipe)
    rows = recipe.data()
    inputs = recipe.checksums() if recipe.checksums else rows
    versions = models.versions_of(writer, key)
    current = next((v for v in versions if v.is_current), None)
    stale = current is not None and current.is_stale
    if current is not None and not chosen_days:
        own_days = inputs.day.between(
            *map(pd.Timestamp, (current.fit.data_from, current.fit.data_to))
        )
        stale = _digest(recipe, inputs[own_days]) != current.fit.input_digest
        models.set_stale(writer, current.id, stale)

    digest = _digest(recipe, inputs)
    same = (v for v in versions if v.fit.input_digest == digest)
    version = next((v for v in same if not _absurdity(recipe, v.params)), None)
    is_new = version is None
    if version is None:
        fit = _fit(recipe, rows, inputs.day, digest, len(record.days))
        version = models.add_version(writer, key, fit)
    models.set_stale(writer, version.id, False)
    if current is None or (
        not current.is_pinned
        and (stale or chosen_days or _no_worse(recipe, version, current, rows))
    ):
        models.make_current(writer.connection, version)
    return version if is_new else None


def _fit(recipe: Recipe, rows: pd.DataFrame, days: pd.Series, digest: str, record_days: int) -> Fit:
    if (count := rows.day.nunique()) < recipe.fewest_days:
        raise NotEnoughDataError(
            f"{recipe.fewest_days} usable days are needed, and there are {count}"
        )
    held_out = _held_out(recipe, rows)
    if held_out.all() or not held_out.any():
        raise NotEnoughDataError("the record is too short to hold days out for scoring")
    trial = _as_json(recipe.fit(rows[~held_out]))
    params = _as_json(recipe.fit(rows)) if recipe.refit_on_all else trial
    if reason := _absurdity(recipe, params):
        raise UnphysicalFitError(reason)
    metrics: dict[str, Any] = {"held_out": _held_out_scores(recipe, trial, rows)}
    if caveat := recipe.caveat(params, rows):
        metrics["caveat"] = caveat
    if recipe.refit_on_all:
        metrics = recipe.score(params, rows) | metrics
    return Fit(
        params=params,
        trial_params=trial if recipe.refit_on_all else None,
        equation=recipe.equation(params),
        settings=_as_json(recipe.settings),
        metrics=_as_json(metrics),
        data_from=days.min().date(),
        data_to=days.max().date(),
        data_count=len(rows) if recipe.refit_on_all else int((~held_out).sum()),
        record_days=record_days,
        input_digest=digest,
    )


def _no_worse(recipe: Recipe, new: Version, old: Version, rows: pd.DataFrame) -> bool:
    if new.id == old.id:
        return True
    with suppress(NotEnoughDataError):
        to_beat = _held_out_scores(recipe, old.trial_params, rows)[recipe.criterion]
        reached = new.fit.metrics["held_out"][recipe.criterion]
        return reached is not None and not to_beat < reached
    return True


def _held_out(recipe: Recipe, rows: pd.DataFrame) -> Mask:
    days = rows.day.to_numpy("datetime64[D]").astype(np.int64)
    return days // recipe.block_days % _BLOCKS_TO_ONE_HELD_OUT == 0


def _held_out_scores(recipe: Recipe, params: Params, rows: pd.DataFrame) -> dict[str, Any]:
    held_out = rows[_held_out(recipe, rows)]
    if held_out.empty:
        raise NotEnoughDataError("there are no held-out days to score on")
    return recipe.score(params, held_out) | {"days": held_out.day.nunique()}


def _digest(recipe: Recipe, rows: pd.DataFrame) -> str:
    digest = hashlib.sha256(json.dumps(_as_json(recipe.settings), sort_keys=True).encode())
    for name, column in rows.items():
        digest.update(str(name).encode() + comparable(column).tobytes())
    return digest.hexdigest()


def _as_json(value: Any) -> Any:
    """A value as it comes back from a jsonb column."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _listed(family: str, left_out: list[Recipe]) -> str:
    if len(left_out) > 2:
        scales = " and ".join(dict.fromkeys(recipe.scale for recipe in left_out))
        return f"{len(left_out)} {scales} {family} models"
    return " and ".join(f"{recipe.scale} {recipe.name}" for recipe in left_out) + f" ({family})"

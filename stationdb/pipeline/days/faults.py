"""Working the sensor faults out again from the stored evidence, and marking the days that moved."""

import logging
from dataclasses import replace
from datetime import date

from stationdb.arrays import days_between
from stationdb.pipeline.days.advice import advise, describe, incidents
from stationdb.pipeline.days.mends import mend_for
from stationdb.pipeline.days.reach import solar_days_touching
from stationdb.pipeline.days.witnesses import WITNESSES
from stationdb.quality import flags
from stationdb.quality.spans import Spans, joined, shared
from stationdb.quality.verdicts import Decision, Fault, decided, moved, with_ids, without_rivals
from stationdb.solar.day import solar_date
from stationdb.station.channel import COMPONENTS
from stationdb.station.config import Station
from stationdb.store.record import evidence, faults, notes, pending, results
from stationdb.store.record.faults import Account
from stationdb.store.record.stations import Writer

log = logging.getLogger(__name__)

_MOST_ANNOUNCED = 5


def reopen(writer: Writer) -> None:
    """Have the evidence judged again when days are next processed, even if it is the same."""
    notes.note_judged_evidence(writer, "")


def revise_faults(writer: Writer, *, afresh: bool = False) -> None:
    """`afresh` is for a decision or a change of settings. Pending days are waited for."""
    if afresh:
        reopen(writer)
    if pending.pending_days(writer):
        return
    stored = {each.fault.id: each for each in faults.load(writer.connection, writer.station)}
    known = [each.fault for each in stored.values()]
    digest = evidence.digest(writer.connection, writer.station, list(WITNESSES))
    is_news = digest != notes.judged_evidence(writer)
    found = _found(writer, known) if is_news else known

    config, stand_ins = writer.station.config, faults.load_stand_ins(writer)
    faults.drop(writer, stored.keys() - {fault.id for fault in found})
    for fault in found:
        old = stored.get(fault.id)
        mend = old.account.mend if old and not is_news else mend_for(writer, fault)
        account = Account(advise(config, fault), mend, _twins(config, fault, stand_ins))
        # By their text, since a size of NaN equals nothing.
        if not old or (repr(old.fault), old.account) != (repr(fault), account):
            faults.save(writer, fault, account)
    if is_news:
        _mark(writer, joined(moved(known, found)))
        notes.note_judged_evidence(writer, digest)
        _announce(writer, known)


def _found(writer: Writer, known: list[Fault]) -> list[Fault]:
    config, decisions = writer.station.config, faults.load_decisions(writer)
    names = {channel.name for channel in config.channels}
    found: list[Fault] = []
    for name, witness in WITNESSES.items() if config.faults != "off" else ():
        days = evidence.load(writer.connection, writer.station, name)
        for day in _withheld_days(config, [decided(fault, decisions) for fault in found]):
            days.pop(day, None)
        own = witness.find(config, days) if days else []
        own = [_by_default(config, f) for f in own if f.spans and f.channel in names]
        found = without_rivals(found, own, decisions)
    found.sort(key=lambda fault: (fault.start, fault.channel, fault.kind, fault.end))
    found = with_ids(found, known)
    decisions = [_following(writer, decision, known, found) for decision in decisions]
    return [decided(fault, decisions) for fault in found]


def _by_default(config: Station, fault: Fault) -> Fault:
    if config.horizon == "keep" and fault.details.get("is_horizon"):
        return replace(fault, status="rejected")
    is_applied = fault.is_sure and config.faults == "auto"
    return replace(fault, status="applied" if is_applied else "proposed")


def _withheld_days(config: Station, found: list[Fault]) -> set[date]:
    """Those on which a main sensor is withheld, so that the others have no sound witness."""
    site, main = config.site, {c.name for c in map(config.main_channel, COMPONENTS) if c}
    spans = (span for f in found if f.flag & flags.BAD and f.channel in main for span in f.spans)
    return {
        day
        for start, end in joined(spans)
        for day in days_between(solar_date(start, site), solar_date(end - 1, site))
    }


def _following(
    writer: Writer, decision: Decision, known: list[Fault], found: list[Fault]
) -> Decision:
    """A decision goes with an episode that has moved out from under it."""
    had = {fault.id for fault in known if fault.decision == decision.id}
    heirs = joined(span for fault in found if fault.id in had for span in fault.spans)
    if not heirs or any(map(decision.fits, found)):
        return decision
    faults.move_decision(writer, decision.id, heirs)
    return replace(decision, spans=heirs)


def _twins(config: Station, fault: Fault, stand_ins: dict[str, Spans]) -> str:
    return ", ".join(
        twin.name
        for twin in config.channels
        if twin.name in stand_ins and fault.ruling.is_blamed
        if (main := config.main_channel(twin.quantity)) and main.name == fault.channel
        if shared(fault.spans, stand_ins[twin.name])
    )


def _mark(writer: Writer, stretches: Spans) -> None:
    if stretches:
        site = writer.station.config.site
        days = {day for span in stretches for day in solar_days_touching(*span, site)}
        pending.mark(writer, days.intersection(results.day_digests(writer)))


def _announce(writer: Writer, known: list[Fault]) -> None:
    config, ids = writer.station.config, {fault.id for fault in known}
    stored = faults.load(writer.connection, writer.station)
    now, accounts = [each.fault for each in stored], {e.fault.id: e.account for e in stored}
    new = [
        own
        for own in incidents(fault for fault in now if fault.flag and not fault.decision)
        if ids.isdisjoint(fault.id for fault in own)
    ]
    for own in new[-_MOST_ANNOUNCED:]:
        log.warning("%s: %s", config.name, describe(config, own, accounts))
    if earlier := len(new[:-_MOST_ANNOUNCED]):
        log.warning(
            "%s: %d earlier sensor fault(s) too; see `stationdb faults`", config.name, earlier
        )
    lapsed = {d.id for d in faults.load_decisions(writer)} - {fault.decision for fault in now}
    for old in (fault for fault in known if fault.decision in lapsed and fault.flag):
        log.warning(
            "%s: the accepted fault %d of %s (%s) is no longer found, and its values are back in"
            " the sums; if they are still wrong, use `stationdb flag add`",
            *(config.name, old.id, old.channel, old.kind),
        )

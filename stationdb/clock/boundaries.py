"""Where exactly one offset gives way to the next."""

import math
from dataclasses import replace

import numpy as np

from stationdb.arrays import MINUTE, SECOND, Floats
from stationdb.clock.evidence import Evidence, Jump
from stationdb.clock.legal_time import legal_changes
from stationdb.clock.segments import Segment
from stationdb.clock.weighing import Witnesses, apart
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import Site

# How much worse than the best day the sun may find the day that another clue points to.
_CERTAIN_JUMP_ALLOWANCE = 10.0
_GAP_ALLOWANCE = 4.0
_LEGAL_DATE_ALLOWANCE = 1.0


def place_boundary(
    days: list[Evidence], witnesses: Witnesses, site: Site, before: Segment, after: Segment
) -> None:
    """Move the day on which two segments meet, and find the jump that marks it, if there is one."""
    witnesses = replace(witnesses, twilight=witnesses.twilight.without_slack())
    costs = witnesses.cost(np.array([before.final_offset, after.offset]))[before.first : after.end]
    # regret[n] is the cost of letting the later segment begin on day before.first + n.
    regret = np.concatenate(([0], np.cumsum(costs[:, 0] - costs[:, 1])))
    regret -= regret[1:-1].min()
    own = days[before.first : after.end]

    after.jump, split = _best_jump(own, regret, before, after)
    if after.jump is None:
        split = _best_night(own, regret, site, abs(after.offset - before.final_offset) == 60)
    before.end = after.first = before.first + min(max(split, 1), len(own) - 1)


def change_instant(days: list[Evidence], site: Site, before: Segment, after: Segment) -> int:
    """The true instant of a change: as the stamps show it, or else in the dead of night."""
    old, new = round(before.final_offset * MINUTE), round(after.offset * MINUTE)
    if jump := after.jump:
        return min(jump.before - old + jump.step, jump.after - new)
    midnight = SolarDay(site, days[after.first].day).hour_centres[0]
    return int(midnight - abs(new - old) // 2) // MINUTE * MINUTE


def _best_jump(
    days: list[Evidence], regret: Floats, before: Segment, after: Segment
) -> tuple[Jump | None, int]:
    ranked = []
    doubt = math.hypot(*(0 if segment.exact else segment.error for segment in (before, after)))
    for n, day in enumerate(days):
        for jump in day.jumps:
            # The day of the change is half one thing and half the other, so it has no vote.
            split = n + int(regret[n + 1] < regret[n])
            misfit = abs(float(apart(jump.minutes, after.offset - before.final_offset)))
            tolerance = max(jump.step / MINUTE, min(2 + 3 * doubt, 12))
            if jump.certain:
                fits = misfit <= tolerance + 3 and regret[split] <= _CERTAIN_JUMP_ALLOWANCE
            else:
                fits = misfit <= tolerance and regret[split] <= _GAP_ALLOWANCE
            if fits and (before.jump is None or jump.before > before.jump.before):
                ranked.append(((not jump.certain, misfit + regret[split], jump.after), jump, split))
    return min(ranked, key=lambda entry: entry[0])[1:] if ranked else (None, 0)


def _best_night(days: list[Evidence], regret: Floats, site: Site, by_one_hour: bool) -> int:
    """Of the nights that suit the sun: a legal change, the longest silence, or the middle."""
    best = 1 + np.flatnonzero(regret[1:-1] < 1e-9)
    middle = int(best[len(best) // 2])
    if by_one_hour:
        legal = set(legal_changes(site, days[middle].day).values())
        for n in 1 + np.flatnonzero(regret[1:-1] <= _LEGAL_DATE_ALLOWANCE):
            if days[n].day in legal:
                return int(n)
    silences = [(days[n].first - days[n - 1].last) // (3600 * SECOND) for n in best]
    return int(best[np.argmax(silences)]) if max(silences) > min(silences) + 1 else middle

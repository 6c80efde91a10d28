"""What happens at a simulated station."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from stationdb.solar.geometry import Site

SEVILLE = Site(37.41, -6.0, 12)
PLANE_TILT = 37


@dataclass(frozen=True)
class Period:
    """From `start` up to `end`, in true UTC."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class ClockFault(Period):
    """A positive offset puts the logger ahead."""

    offset: timedelta = timedelta(hours=1)


@dataclass(frozen=True)
class Scenario:
    """The same scenario always gives the same files. `noise` is relative, 0 for ideal sensors."""

    first_day: date
    last_day: date
    name: str = "simulated"
    site: Site = SEVILLE
    step_seconds: int = 5
    seed: int = 0
    noise: float = 0.004
    gaps: tuple[Period, ...] = ()
    tracker_failures: tuple[Period, ...] = ()
    clock_faults: tuple[ClockFault, ...] = ()


# The logger is left on summer time when winter begins, as the real one in Seville was.
DEMO = Scenario(
    first_day=date(2004, 9, 1),
    last_day=date(2004, 12, 15),
    name="demo",
    gaps=(
        Period(datetime(2004, 9, 9, 10, 12), datetime(2004, 9, 9, 10, 31)),
        Period(datetime(2004, 9, 27, 11, 0), datetime(2004, 9, 27, 14, 20)),
        Period(datetime(2004, 10, 16, 17, 0), datetime(2004, 10, 18, 8, 45)),
    ),
    tracker_failures=(Period(datetime(2004, 10, 4, 9, 30), datetime(2004, 10, 7, 12, 0)),),
    clock_faults=(ClockFault(datetime(2004, 10, 31, 1), datetime(2005, 3, 27, 1)),),
)

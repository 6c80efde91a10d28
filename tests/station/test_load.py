import pytest

from stationdb.errors import StationDBError
from stationdb.station.config import Station
from stationdb.station.load import load_station
from tests.helpers import station_file


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("latitude", "lattitude", "unknown key 'lattitude' .did you mean 'latitude'"),
        ("timezone", "time_zone", "source 1: unknown key 'time_zone' .did you mean 'timezone'"),
        ("label", "time = {datetim = 1}\nlabel", "did you mean 'datetime'"),
        ("[[source]]", "[thresholds]\nhighest_k = 1\n[[source]]", "did you mean 'highest_kt'"),
        ("latitude = 37.41", "", "'latitude' is missing"),
        ("37.41", "97", "latitude: .*90"),
        ("37.41", "nan", "latitude"),
        ("37.41", "37,41", "not valid TOML.*line 2"),
        ('"UTC"', '"Europe/Sevilla"', "'Europe/Sevilla' is no time zone"),
        ('"start"', '"begin"', "label: .*'start'"),
        ("label", "time = {year = 1}\nlabel", "give one of"),
        ("[[source]]", "[source]", "double brackets"),
        ('"dhi"', '"roof"', "say what 'roof' measures"),
        ('"dhi"', '"gti"', "needs 'tilt' and 'azimuth'"),
        ('"dhi"', '"ghi"', "two channels are named 'ghi'"),
        ('"dhi"', '"dhi"\nunit = "MW/m2"', "unknown unit"),
        ('"dhi"', '"dhi"\ncolumn = 0', "counted from 1"),
        (
            '"dhi"',
            '"dhi"\ncolumns = [{column = "a"}, {column = "b", from = 2020-01-01}]',
            "overlap",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    path = station_file(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(StationDBError, match=message):
        load_station(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_reads_the_same(tmp_path, encoding):
    path = station_file(tmp_path, name="Logroño")
    expected = load_station(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_station(path) == expected


def test_the_real_station_files_load_and_survive_storage(shared_data):
    stations = [load_station(path) for path in shared_data.glob("*/station.toml")]
    assert len(stations) >= 6
    for station in stations:
        assert Station.model_validate(station.model_dump(mode="json", by_alias=True)) == station

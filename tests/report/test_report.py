import shutil
from datetime import date

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright
from sqlalchemy import make_url

from stationdb import api
from stationdb.report import drawing
from stationdb.simulate.files import write_station
from stationdb.simulate.scenario import Scenario
from tests.helpers import load, steady_sky, write

NAME = "<b>Río</b> $1$/.."
REASON = "<script>document.title = 'ran'</script>" + "long" * 40
GHI = '[[channel]]\nname = "ghi"\n'


def load_bare(db, folder):
    load(db, folder, steady_sky("2021-03-18", 2, "10min"), name=NAME, channels=GHI)


@pytest.fixture(scope="module")
def written(server, tmp_path_factory):
    """The site of a full station and a bare one, and the name of their database."""
    folder = tmp_path_factory.mktemp("report")
    with server.database() as url:
        with api.StationDB(url) as db:
            scenario = Scenario(date(2005, 3, 1), date(2005, 4, 15), name="full", step_seconds=30)
            db.add_station(write_station(scenario, folder / "full", "toa5"))
            db.ingest(folder / "full", "full")
            db.set_clock("full", 5, "2005-04-14", "2005-04-15", reason="a trial")
            load_bare(db, folder / "bare")
            db.add_flag(NAME, "ghi", "2021-03-18 09:00Z", "2021-03-18 10:00Z", REASON)
            db.report(folder / "site")
        yield folder / "site", make_url(url).database


def figures(folder):
    return {path.stem for path in folder.glob("*.png")}


def test_a_station_gets_the_figures_that_it_has_data_for(written):
    site, _ = written
    (bare,) = set(site.glob("stations/*")) - {site / "stations/full"}
    needs_years = {"yearly", "kd-kt-years", "synthetic"}
    assert figures(site / "stations/full") >= set(api.figure_titles()) - needs_years
    assert {"day", "availability", "heat-maps"} <= figures(bare)
    assert not figures(bare) & {"closure", "kd-kt", "uv", "turbidity", "clock-heat-maps"}
    assert "Planes and UV" not in (bare / "index.html").read_text("utf-8")


def test_years_of_real_data_give_the_figures_that_need_them(own_dtu):
    dtu = own_dtu
    dtu.fit("dtu", "synthetic")
    for name in ("yearly", "kd-kt-years", "forecast-errors", "synthetic"):
        assert all(axes.has_data() for axes in dtu.figure("dtu", name).axes)
    axes = dtu.figure("dtu", "yearly").axes[0]
    assert "kWh/m²" in axes.get_ylabel()
    # Copenhagen gets about 1000 kWh/m² a year.
    assert 900 < axes.patches[0].get_height() < 1150


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("width", [1400, 360])
def test_every_page_fits_the_screen_offline_and_text_stays_text(written, width):
    site, _ = written
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-quic"]
        )
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        for name in ("full", NAME):
            page.goto((site / "index.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            page.get_by_role("link", name=name, exact=True).first.click()
            page.wait_for_url("**/stations/**")
            assert page.inner_text("h1").startswith(name)
            assert "attention" in page.locator("h2").first.inner_text()
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == (
                [True] * max(3, page.locator("figure").count())
            )
        assert REASON in page.inner_text("body")
        assert page.title() != "ran"
        assert all(url.startswith(("file:", "data:")) for url in asked)
        browser.close()


def test_the_nightly_job_redraws_only_the_stations_that_changed(db, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "draw", lambda *_: Figure((1, 1)))
    for name in ("growing", "quiet"):
        load(db, tmp_path / name, steady_sky("2021-03-18", 1, "10min"), name=name, channels=GHI)
    db.run("nightly")
    stations = db.report(tmp_path / "site").parent / "stations"

    def drawn():
        return {p.parent.name: p.stat().st_mtime_ns for p in stations.glob("*/availability.png")}

    before = drawn()
    write(tmp_path / "growing/more.csv", steady_sky("2021-03-19", 2, "10min"))
    assert db.run("nightly").errors == []
    assert drawn()["quiet"] == before["quiet"]
    assert drawn()["growing"] > before["growing"]
    assert "2021-03-20" in (stations / "growing/index.html").read_text("utf-8")


def test_someone_elses_page_is_not_overwritten(cli, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    finished = cli("report", "-o", tmp_path)
    assert (finished.status, (tmp_path / "index.html").read_text()) == (1, "mine")
    assert "folder of its own" in finished.err


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_figure_is_saved_by_its_suffix(cli, db, tmp_path, suffix, start):
    load_bare(db, tmp_path)
    path = tmp_path / f"day.{suffix}"
    assert cli("figure", NAME, "day", "--day", "2021-03-18", "-o", path).status == 0
    assert path.read_bytes().startswith(start)


def test_a_new_day_redraws_the_latest_figures_and_a_changed_old_one_all(db, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(drawing, "draw", lambda name, _: drawn.append(name) or Figure((1, 1)))
    sky = steady_sky("2021-03-01", 64, "1h")[["ghi"]]
    load(db, tmp_path, sky[:"2021-04-29"], channels=GHI)

    def after(change):
        change()
        drawn.clear()
        page = db.report(tmp_path / "site").with_name("stations") / "test" / "index.html"
        return set(drawn), ", up to 2021-04-" in page.read_text("utf-8")

    def adding(day):
        return lambda: db.ingest(write(tmp_path / f"{day}.csv", sky.loc[day]))

    everything = set(api.figure_titles()), False
    assert after(lambda: None) == everything
    assert after(adding("2021-04-30")) == (set(drawing.NIGHTLY), True)
    assert after(lambda: None) == (set(), True)
    assert after(adding("2021-05-01")) == everything
    db.add_flag("test", "ghi", "2021-03-05", "2021-03-05", "snow")
    assert after(adding("2021-05-02")) == everything

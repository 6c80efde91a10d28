from tests.manual.pages import PAGES, ROOT, anchors, relative_links


def resolves(page, link):
    name, _, fragment = link.partition("#")
    target = (ROOT / page).parent / name if name else ROOT / page
    if fragment and target.suffix == ".md" and target.exists():
        return fragment in anchors(target)
    return target.exists()


def test_relative_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in relative_links(page)]
    assert ("docs/sql.md", "cookbook.md") in links
    assert [link for link in links if not resolves(*link)] == []

import pytest

from tests.docs.pages import DOCS, PAGES, anchors, links, name


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = [
        f"{name(path)}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_index_lists_every_page():
    index = DOCS / "index.md"
    listed = {path for path, _ in links(index)}
    assert {name(page) for page in DOCS.rglob("*.md") if page not in {index, *listed}} == set()

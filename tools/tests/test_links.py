"""Every relative link, anchor and picture of the manual leads somewhere."""

import re
from pathlib import Path
from urllib.parse import unquote

CHECKOUT = Path(__file__).parents[2]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ +(.*)", prose(page), flags=re.M)
    texts = (re.sub(r"\]\(.*?\)", "", heading).strip().lower() for heading in headings)
    return {re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in texts}


def broken_links(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r"""(?:\]\(|\b(?:src|href)=")([^)"\s]+)""", text):
        if re.match(r"\w+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def test_the_manual_has_no_broken_link():
    pages = [CHECKOUT / "README.md", CHECKOUT / "tools/README.md", *CHECKOUT.glob("docs/**/*.md")]
    broken = [
        f"{page.relative_to(CHECKOUT)}: {link}" for page in pages for link in broken_links(page)
    ]
    assert not broken, "\n".join(broken)


def test_a_missing_page_anchor_or_picture_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `key` at Re = 1600\n\n```sh\n# comment\n[code](ignored.md)\n```\n"
        "[good](#the-key-at-re--1600) [`good`](page.md) [web](https://example.org)\n"
        '[two\nlines](gone.md) [bad](page.md#comment) ![bad](a.png) <img src="b.png">\n'
    )
    assert list(broken_links(page)) == ["gone.md", "page.md#comment", "a.png", "b.png"]

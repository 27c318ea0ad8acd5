"""The README and docs/results.md say what the published run found."""

import re

import pandas as pd
import pytest
from PIL import Image

from statelink.paper.items import ITEMS, names_of
from statelink.paper.report.publish import page_text, publish

PICTURED = names_of("figure", "evidence", "extension", "outside")


@pytest.fixture
def published(root):
    return pd.read_csv(root / "resources/claims.csv")


def numbers(text):
    return set(re.findall(r"[\d.]*\d", text))


def test_the_readme_gives_every_published_verdict_and_its_estimates(root, published):
    rows = re.findall(r"^\| \d\. .*", (root / "README.md").read_text(), re.M)
    verdict = r"\*\*(.+?)\*\*"
    for row, claim in zip(rows, published.fillna("").itertuples(), strict=True):
        *_, ours, patch, _ = row.split("|")
        assert re.findall(verdict, ours) == [*filter(None, (claim.verdict, claim.larger_verdict))]
        assert re.findall(verdict, patch) == [*filter(None, [claim.second_verdict])]
        assert set() < numbers(ours) <= numbers(f"{claim.evidence} {claim.larger_evidence}")
        assert numbers(patch) <= numbers(claim.second_evidence)


def test_the_results_page_has_the_published_verdicts_and_todays_captions(root, published):
    page = (root / "docs/results.md").read_text(encoding="utf-8")
    shown = {
        name: re.search(rf"^### {re.escape(ITEMS[name].title)}\n\n(.+?)\n\n", page, re.M | re.S)[1]
        for name in (*names_of("table"), *PICTURED)
    }
    machine = dict(re.findall(r"^- (Hardware|Versions): (.*)", page, re.M))
    assert page == page_text(published, shown, machine), "run make reference"


def test_its_pictures_are_all_there_and_small(root):
    linked = re.findall(r"!\[.*?\]\((.*?)\)", (root / "docs/results.md").read_text())
    pictures = sorted((root / "docs/images/results").iterdir())
    assert sorted(root / "docs" / link for link in linked) == pictures
    assert len(pictures) == len(PICTURED)
    assert sum(path.stat().st_size for path in pictures) < 2_000_000


def test_publishing_shrinks_each_picture_and_links_to_it(published, tmp_path):
    for folder in ("tables", "figures"):
        (tmp_path / folder).mkdir()
    for name in names_of("table"):
        (tmp_path / f"tables/{name}.md").write_text(f"| cells of {name} |\n")
    for name in PICTURED:
        Image.new("RGBA", (3000, 20), "red").save(tmp_path / f"figures/{name}.png")
    published.assign(verdict="doubtful").to_csv(tmp_path / "claims.csv")
    publish(tmp_path, tmp_path / "docs/page.md", tmp_path / "docs/small")
    page = (tmp_path / "docs/page.md").read_text()
    assert "| cells of table2 |" in page and "(small/fig5.png)" in page
    assert page.count("**doubtful**") == len(published)
    with Image.open(tmp_path / "docs/small/fig5.png") as picture:
        assert picture.width < 3000 and picture.convert("RGB").getpixel((0, 0)) == (255, 0, 0)

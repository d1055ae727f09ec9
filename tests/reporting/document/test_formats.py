"""The three formats hold the same evidence, and keep the user's text as text."""

import json
import os
import re
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from matplotlib.text import Text
from msgspec.structs import replace
from selenium import webdriver
from sklearn.metrics import roc_auc_score

import scorewright as sw
from scorewright.errors import MissingExtraError, ScorewrightError, ScorewrightWarning
from scorewright.reporting.document import Report, tables
from scorewright.reporting.document.blocks import Document, Picture, Section
from scorewright.reporting.document.formats import html
from scorewright.reporting.document.formats.pictures import Gallery
from tests.reporting.document.books import Page, book, found, installed, lacking, squeezed, word_tables

pytestmark = pytest.mark.xdist_group("report")

LEVELS = ["<script>", "#let x", "=1+1", "$a_b$ & *c*", "Привет", "Ωμέγα"]
FEATURE, GROUP = "</text><b>", '"]#panic()'
TITLE = "</title><script>alert(1)</script> " + "A long title " * 12


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A document with four samples, more findings than its first page holds, and awkward text."""
    data = book(3000)
    data[FEATURE] = np.array(LEVELS)[(data["truth"].rank(pct=True) * 5.99).astype(int)]
    data[GROUP] = np.array(LEVELS[:3])[data.index % 3]
    data.loc[data["opened"].dt.month == 9, "sample"] = "validation"
    train = data[data["sample"] == "train"]
    fixed = {FEATURE: {"groups": [[level] for level in LEVELS]}, "debt": {"cuts": [0.3]}}
    model = sw.Scorecard(features=fixed).fit(train[[FEATURE, "debt"]], train["bad"]).model_
    model = model.with_reasons(codes={FEATURE: "=1+1", "debt": "#let x"}, wording={"=1+1": "<script>\x07"})
    warnings = [f"Warning number {i}. " + "WIDE WORDS and others. " * (3 * i) for i in range(12)]
    model = replace(model, provenance=replace(model.provenance, warnings=warnings))
    about = {"title": TITLE, "purpose": "#let x = 1 " * 40, "sign_off": [{"role": "=1+1", "date": 2024}]}
    document = sw.report(
        model, data, "bad", sample="sample", period="opened", groups=GROUP, engines="sqlite", about=about
    )
    folder = tmp_path_factory.mktemp("report")
    paths = {kind: folder / f"report.{kind}" for kind in ("html", "pdf", "docx")}
    for path in paths.values():
        document.save(path)
    pages = [page.extract_text() for page in pypdf.PdfReader(paths["pdf"]).pages]
    return SimpleNamespace(
        **paths, document=document, model=model, data=data, page=Page(paths["html"]), pages=pages
    )


def tiny(text):
    return Report(Document("Title", "", "", [Section("a", 1, "A", [tables.facts([("Name", text)])])]))


def test_the_printed_figures_are_the_true_ones(written):
    header, area, *_ = written.page.by_id["table-discrimination"]
    assert header == ["", "Training", "Validation", "Test", "Out-of-time"]
    parts = (written.data[written.data["sample"] == name] for name in ("train", "validation", "test", "oot"))
    assert area == ["AUC", *(f"{roc_auc_score(p['bad'], written.model.predict(p)['pd']):.3f}" for p in parts)]
    assert area in written.page.tables[1]  # and on the first page
    printed = [int(row[1]) for row in written.page.by_id["table-points"][2:] if len(row) > 1]
    assert printed == written.model.table()["points"].tolist()


def test_every_cell_is_the_same_in_every_format(written):
    assert word_tables(docx.Document(written.docx)) == written.page.tables
    text = squeezed("".join(written.pages))
    for row in (row for table in written.page.tables for row in table):
        assert squeezed("".join(row)) in text, row


def test_word_has_real_headings_captions_and_pictures(written):
    file = docx.Document(written.docx)
    headings = [squeezed(p.text) for p in file.paragraphs if p.style.name == "Heading 1"]
    assert headings == list(map(squeezed, written.page.headings)) and len(headings) == 17
    figures = [p.text for p in file.paragraphs if p.style.name == "Caption" and p.text.startswith("Figure")]
    assert len(figures) == len(file.inline_shapes) == written.html.read_text("utf-8").count("<svg") > 5
    with zipfile.ZipFile(written.docx) as archive:
        fields = re.findall(r"<w:instrText[^>]*> (\w+)", archive.read("word/document.xml").decode())
    assert set(fields) == {"SEQ", "TOC"}


@pytest.mark.parametrize("text", [*LEVELS, FEATURE])
def test_awkward_text_is_text_in_tables_and_in_figures(written, text):
    assert any(row[0].startswith(text) for row in written.page.by_id["table-points"])
    assert text in written.page.drawn
    # The page of the shapes, whose labels are text in the PDF too.
    assert any(
        squeezed(text) in squeezed(page.partition("Points of each term")[2][:600]) for page in written.pages
    )
    # Word's pictures are bitmaps of these same figures.
    pictures = (block for block in written.document._document.blocks() if isinstance(block, Picture))
    labels = [
        t for p in pictures for t in written.document._gallery.figure(p).findobj(Text) if t.get_text() == text
    ]
    assert labels and not any(label.get_parse_math() for label in labels)


def test_the_page_runs_nothing_and_refers_to_nothing_else(written):
    assert not written.page.tags & {"script", "b", "img", "image", "iframe", "object"}
    links = [value for name, value in written.page.attributes if name.endswith(("href", "src"))]
    assert links and all(link.startswith(("#", "data:")) for link in links)
    assert ["=1+1", "<script>\\x07", FEATURE] in written.page.by_id["table-reason_codes"]


def test_what_was_not_supplied_is_visibly_blank_and_nothing_claims_compliance(written):
    rows = [row for table in written.page.tables for row in table]
    assert ["Owner", "[not supplied]"] in rows and ["=1+1", "", "", "2024", ""] in rows
    text = " ".join(" ".join(written.pages).split())
    assert (
        len(re.findall("(?i)compl(?:y|ies|ian)", text)) == text.count("this document complies with any") == 1
    )
    for name in ("SR 26-2", "SR 11-7", "SS1/23", "ECB", "Annex IV"):
        assert name in " ".join(written.page.tables[-1][0])
    assert written.page.tables[-1][13][0] == "13 Cross-checks in R (a check was not run)"


def test_the_summary_is_one_page_and_counts_what_it_leaves_out(written):
    assert written.pages[1].startswith("1 Purpose") and "What was not checked" in written.pages[0]
    *shown, more = written.page.tables[2]
    wrong = written.document.findings["status"].isin(["problem", "warning"]).sum()
    assert more[1].startswith(f"And {wrong - len(shown)} more")
    assert found(written.document, "method").count("Warning number") == 12


def test_word_opens_in_libreoffice_with_its_summary_on_one_page(written, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [installed("soffice"), profile, "--headless", "--convert-to", "pdf", written.docx]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    pages = [squeezed(page.extract_text()) for page in pypdf.PdfReader(tmp_path / "report.pdf").pages]
    assert (
        "Whatwasnotchecked" in pages[0] and "Crosschecks" not in pages[1] and pages[1].startswith("1Purpose")
    )
    assert all(squeezed(level) in "".join(pages) for level in LEVELS)


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = installed("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", f"user-data-dir={tmp_path / 'profile'}"]
    for flag in [*flags, *["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(installed("chromedriver"))) as driver:
        yield driver


def visit(browser, path):
    """Open a file, and give what it asked for and what it wrote to the console."""
    browser.get("about:blank")
    browser.get_log("performance"), browser.get_log("browser")
    browser.get(path.as_uri())
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    urls = [
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    ]
    return [url for url in urls if url != path.as_uri()], browser.get_log("browser")


OVERFLOWING = """
const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
return [
    ...[...document.querySelectorAll("html, td, th")].filter(box => box.scrollWidth > box.clientWidth + 1),
    ...[...document.querySelectorAll("svg text")].filter(
        label => outside(label.getBoundingClientRect(), label.ownerSVGElement.getBoundingClientRect())),
].map(element => element.textContent.slice(0, 80));
"""


def test_a_browser_opens_it_with_no_request_and_no_error(written, browser, tmp_path):
    (control := tmp_path / "control.html").write_text('<img src="absent.png"><script>oops()</script>')
    assert all(visit(browser, control))  # both would be seen
    assert visit(browser, written.html) == ([], [])
    assert browser.title.startswith("</title><script>alert(1)</script>")
    shown = browser.execute_script("return document.body.innerText")
    assert all(level in shown for level in LEVELS)
    for width in (1400, 500):
        browser.set_window_size(width, 900)
        assert browser.execute_script(OVERFLOWING) == []


def test_a_note_never_starts_a_page_without_a_row(tmp_path):
    def table(rows):
        data = pd.DataFrame({"band": "Band", "name": [f"row{i}" for i in range(rows)]})
        return tables.table("", "", data, [tables.Column("name", "Name")], "The note.", "band")

    # A section with no number ends its page, so one of these tables ends at the very foot of one.
    sections = [Section(f"s{rows}", None, "A", [table(rows)]) for rows in range(45, 60)]
    Report(Document("Title", "", "", sections)).save(tmp_path / "a.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "a.pdf").pages]
    noted = [page for page in pages if "The note." in page]
    assert len(noted) == 15 and {"row0" in page for page in noted} == {True, False}
    assert all("row" in page for page in noted)


def test_chinese_is_set_in_a_font_that_has_it(tmp_path):
    document = tiny("住宅")
    if document._gallery._fonts[1]:
        lacking("A Chinese font")
    document.save(tmp_path / "a.pdf")
    assert "住宅" in pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()


def test_characters_that_no_font_has_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    for name in ("a.pdf", "a.docx"):
        with pytest.warns(ScorewrightWarning, match="No installed font has the characters 住宅"):
            tiny("住宅").save(tmp_path / name)


def test_the_same_evidence_gives_the_same_page(written):
    first = written.document._document
    short = Document(first.title, "", "", first.sections[6:7])
    assert html.render(short, Gallery(short)) == html.render(short, Gallery(short))


def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    (path := tmp_path / "a.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tiny("text").save(path)
    for name, message in (("a.txt", "must end in .html, .pdf or .docx"), ("absent/a.html", "no folder")):
        with pytest.raises(ScorewrightError, match=message):
            tiny("text").save(tmp_path / name)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


def test_html_needs_no_extra_and_the_others_name_theirs(tmp_path, monkeypatch):
    for module, name, extra in (("typst", "a.pdf", "pdf"), ("docx", "a.docx", "word")):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(MissingExtraError, match=rf"\[{extra}\]"):
            tiny("text").save(tmp_path / name)
    tiny("text").save(tmp_path / "a.HTML")
    assert [path.name for path in tmp_path.iterdir()] == ["a.HTML"]

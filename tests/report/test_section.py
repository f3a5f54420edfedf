"""A table with a column of phrases."""

from earthpy import Summary
from earthpy._report.section import Section

PHRASES = [f"{name * 20} rises from 1 to 2" for name in "abc"]
SECTION = Section(
    "Title",
    ["Variable", "Term", "a class with a long name", "Rows"],
    [["a", " AND ".join(PHRASES), "1.5", "9%"], ["", "x" * 200, "-12.5", "1%"]],
    has_prose=True,
)


def test_text_wraps_between_phrases_within_a_page():
    lines = str(Summary([SECTION])).splitlines()
    assert max(map(len, lines)) <= 100
    assert [line.split()[-1] for line in lines[2:4]] == ["Rows", "name"]
    assert set(lines[4]) == {"-"}
    assert lines[5].split() == ["a", *PHRASES[0].split(), "1.5", "9%"]
    assert [line.strip() for line in lines[6:8]] == [f"AND {phrase}" for phrase in PHRASES[1:]]
    assert "".join(lines[8:]).count("x") == 200


def test_html_and_latex_keep_a_phrase_in_one_cell():
    summary, words = Summary([SECTION]), SECTION.rows[0][1]
    assert f'<td style="text-align: left">{words}</td>' in summary.as_html()
    assert f"a & \\raggedright {words} & " in summary.as_latex()

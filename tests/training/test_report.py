from html.parser import HTMLParser

from edge.training.report import html_report, picture
from edge.training.study import Findings, Plot, Table

ODD = '"><script>$\\frac{$ 患者 &amp;'


def draw(figure):
    axes = figure.add_subplot()
    axes.semilogy([0.01, 100])
    axes.set_title(ODD)


def test_text_stays_text_and_nothing_is_fetched():
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    findings = Findings(ODD, [Table(ODD, [ODD], [[ODD]], ODD)], {}, [Plot(ODD, draw)])
    parser.feed(html_report(ODD, [ODD], [findings]))
    assert texts.count(ODD) == 9
    ((tag, image),) = [each for each in tags if each[0] in ("img", "script", "link")]
    assert (tag, image["alt"]) == ("img", ODD)
    assert image["src"].startswith("data:image/png;base64,")


def test_logarithmic_ticks_are_plain_numbers():
    svg = picture(Plot("", draw), "svg")
    assert b"<!-- 0.01 -->" in svg
    assert b"mathdefault" not in svg

"""A model's titles, causes and file name come back from each format's own parser unchanged."""

import csv
import io
import unittest
from html.parser import HTMLParser
from xml.etree import ElementTree

from command import CommandTest

TEXT = "=1+1, <b onclick='x'>&amp;</b> | *a* [b](c) `d` ]]> --> {é}"
NAME = "@<i>&'|*.nines"
MODEL = f"""\
param note = "plain"
var dead = false
event die when not dead rate 1 / 100 h {{ dead = true }}
loss "{TEXT}" when dead
measure risk = loss_probability(10 h, cause: "{TEXT}")
require "{TEXT}": losses(10 h, cause: "{TEXT}") < 1
"""


class Markup(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data.replace("\u200b", ""))


class TextStaysText(CommandTest):
    def setUp(self):
        super().setUp()
        self.write(NAME, MODEL)

    def assert_no_formula(self, text, *wanted):
        fields = [field for row in csv.reader(io.StringIO(text)) for field in row]
        self.assertEqual([field for field in fields if field.startswith(("=", "+", "@"))], [])
        for field in wanted:
            self.assertIn("'" + field, fields)

    def test_html_and_svg(self):
        self.nines("run", NAME, "--sweep", 'note="<b>&"', "--report", "r.html")
        page = Markup(self.read("r.html"))
        self.assertNotIn("b", page.tags)
        self.assertIn(NAME, page.texts)
        self.assertIn(TEXT, page.texts)
        drawings = [part.split("</svg>")[0] for part in self.read("r.html").split("<svg")[1:]]
        texts = [text for svg in drawings for text in ElementTree.fromstring(f"<svg{svg}</svg>").itertext()]
        self.assertIn('"<b>&"', texts)

    def test_xml(self):
        self.nines("run", NAME, "--junit", "r.xml")
        case = ElementTree.parse(self.folder / "r.xml").find(".//testcase")
        self.assertEqual((case.get("classname"), case.get("name")), (NAME, TEXT))

    def test_json(self):
        self.assertEqual(self.first_run(NAME)["requirements"][0]["title"], TEXT)

    def test_markdown(self):
        for command in [["run", NAME, "single.nines"], ["diff", NAME, NAME]]:
            markdown = self.nines(*command, "--format", "markdown")
            page = Markup(self.call("cmark-gfm", "--unsafe", "-e", "table", "-e", "autolink", input=markdown).stdout)
            self.assertLessEqual(page.tags, {"h3", "p", "table", "thead", "tbody", "tr", "th", "td"})
            self.assertIn(TEXT, page.texts)
            self.assertIn(NAME, "".join(page.texts))

    def test_dot(self):
        svg = self.call("dot", "-Tsvg", input=self.nines("explain", NAME, "--emit", "dot")).stdout
        drawn = ElementTree.fromstring(svg)
        self.assertEqual(len(drawn.findall(".//*[@class='node']")), 2)
        self.assertEqual([text.text for text in drawn.findall(".//{*}text") if "=1" in text.text and TEXT not in text.text], [])

    def test_csv(self):
        self.assert_no_formula(self.nines("run", NAME, "--format", "csv", "--curves", "c.csv"), NAME, TEXT)
        self.assert_no_formula(self.read("c.csv"), TEXT)

    def test_loss_log(self):
        self.nines("run", NAME, "--missions", 1000, "--loss-log", "log.csv")
        self.assert_no_formula(self.read("log.csv"), TEXT)

    def test_terminal(self):
        self.write("\x1b[2J.nines", MODEL)
        self.assertNotIn("\x1b", self.nines("run", "\x1b[2J.nines", "single.nines"))


if __name__ == "__main__":
    unittest.main()

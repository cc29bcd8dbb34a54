"""What the manual says can be checked: its links, its examples and the tests that it names."""

import re
from pathlib import Path

import edfio
import pytest

from edge.emulator.patient import SimulatedPatient
from edge.monitor.config import read_config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("models/*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_settings_are_accepted(page, tmp_path):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for text in examples(page, "toml"):
        (tmp_path / "example.toml").write_text(text)
        read_config(tmp_path / "example.toml")


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    (samples_uv,) = SimulatedPatient(["Fp1"], 250).read(250 * 80)
    signal = edfio.EdfSignal(samples_uv, 250, label="EEG", physical_dimension="uV")
    edfio.Edf([signal]).write(tmp_path / "night.edf")
    monkeypatch.chdir(tmp_path)
    (example,) = examples(ROOT / "docs" / "records.md", "python")
    exec(example, {})
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [int(row[0]) for row in rows] == list(range(4, 81, 4))
    assert float(rows[2][1]) > 80


def test_every_test_that_holds_a_hazard_exists():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "hazards.md").read_text()))
    source = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    assert named
    assert named <= set(re.findall(r"def (test_\w+)", source))

import csv
import json

import edfio
import pytest

from edge.cli.main import main
from edge.emulator.patient import SimulatedPatient

SITES = ["Fp1", "Fp2", "F7", "F8"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = SimulatedPatient(SITES, 200).read(200 * 130)
    signals = [
        edfio.EdfSignal(row, 200, label=site, physical_dimension="uV", physical_range=(-999, 999))
        for site, row in zip(SITES, rows, strict=True)
    ]
    for name in ("a.edf", "b.edf"):
        edfio.Edf(signals).write(name)
    (tmp_path / "scores.csv").write_text("time_s;RASS\n60,5;\u22122\n")
    (tmp_path / "late.csv").write_text("time_s,rass\n9999,-2\n")
    (tmp_path / "typo.toml").write_text('modles = "x"')

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return ended.value.code, *capsys.readouterr()

    return run


def test_analyze_prints_a_summary_by_default(command):
    status, out, _ = command("analyze a.edf")
    assert status == 0
    assert out.startswith("a.edf  (0:02:10)\n  Index         median ")


def test_standard_output_holds_nothing_but_records(command):
    _, out, _ = command("analyze a.edf --assessments scores.csv --jsonl - --csv trends.csv")
    records = [json.loads(line) for line in out.splitlines()]
    assert [record["t"] for record in records] == sorted(record["t"] for record in records)
    assert {"kind": "assessment", "id": 1, "t": 60.5, "rass": -2} in records
    sedation = [record for record in records if record["kind"] == "sedation"]
    assert [r["t"] for r in sedation if not r["rass_calibrated"]] == list(range(4, 61, 4))
    with open("trends.csv") as file:  # noqa: PTH123
        assert [float(row["index"]) for row in csv.DictReader(file)] == [
            r["index"] for r in sedation
        ]


def test_a_report_is_one_file_for_all_the_recordings(command, tmp_path):
    assert command("analyze a.edf b.edf --report r.html")[:2] == (0, "")
    assert all(name in (tmp_path / "r.html").read_text() for name in ("a.edf", "b.edf"))


def test_a_full_disk_under_an_output_is_a_message(command):
    status, _, error = command("analyze a.edf --jsonl /dev/full")
    assert status == 2
    assert "No space left" in error.splitlines()[-1]


def test_bench_reports_the_headroom(command):
    status, out, _ = command("bench --minutes 1 --device cyton")
    assert (status, out.splitlines()[-1].split()[0]) == (0, "Headroom")


def test_each_file_is_a_patient_of_its_own(command):
    records = list(map(json.loads, command("analyze a.edf b.edf --jsonl -")[1].splitlines()))
    files = [record.pop("file") for record in records]
    half = len(records) // 2
    assert files == ["a.edf"] * half + ["b.edf"] * half
    assert records[:half] == records[half:]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyze missing.edf", "does not exist"),
        ("analyze a.edf --channels Fp1", "4 inputs"),
        ("analyze a.edf --jsonl a.edf", "is an input"),
        ("analyze a.edf --jsonl x --csv x", "Two outputs"),
        ("analyze a.edf --jsonl no/x", "cannot be written"),
        ("analyze a.edf b.edf --assessments scores.csv", "one patient"),
        ("analyze a.edf --assessments late.csv", "after the recording"),
        ("analyze a.edf --config typo.toml", "'models'"),
        ("run --device cyton", "--port"),
        ("run --device toaster --port x", "cyton-daisy"),
        ("run --device cyton --port a.edf", "not a serial port"),
        ("run --device cyton --port x --channels Fp1,Fp2", "8 inputs"),
        ("run --device cyton --port x --data-dir a.edf", "cannot be written"),
        ("run --device cyton --port x --listen nowhere", "nowhere"),
        ("emulate --device cyton --link x --fault fire", "not a fault"),
        ("export --data-dir . --to x.bdf", "holds no case"),
        ("impedance --device bis --port x", "no impedance check"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, line, words):
    status, out, error = command(line)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert words in error

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.channels import Channel, check_rate, parse_label, parse_labels, rename
from edge.errors import InputError

PLACED = {
    "Fp1": "EEG Fp1-Ref|FP1|Fp1.|EEG L1(Fp1)|EEG L1|EEG FP1-REF|POL Fp1|EEG.Fp1|Fp1-G2| fp1 |Fp1-0",
    "T3": "T7|T7..|T7(T3)|EEG T3-Org|RAW_T7",
    "T4-T6": "T8-P8|T8-P8-0|T8-P8-1",
    "Fp1-F7": "FP1-F7|EEG Fp1 - F7|Fp1\u2013F7|Fp1:F7|Fp1F7|Fp1-F7 (1)|EEG (Fp1-F7)",
    "C3-A2": "C3-A2|C3A2|C3(A2)|EEG C3_A2",
    "Fp2-LE": "EEG FP2-LE",
    "Fp1-A1+A2": "Fp1-(A1+A2)/2",
    "FC5": "Fc5.",
    "FT9-FT10": "FT9-FT10|FT9FT10",
}
NOT_EEG = "-|ECG|EEG EKG1-REF|EEG_ECG|EEG ROC-REF|POL DC01|EOG Fp1-A1|Impedance (Fp1)|Fp1_alpha"
UNPLACED = "EEG|BIS/EEG1_WAV|EEG 26-REF|EEG C3P-REF|POL $A1|POL X1|C31|L1|A1|--0|.|Channel 3"


@pytest.mark.parametrize("name", PLACED)
def test_labels_as_devices_write_them(name):
    labels = PLACED[name].split("|")
    assert {label: parse_label(label).name for label in labels} == dict.fromkeys(labels, name)


@pytest.mark.parametrize("label", NOT_EEG.split("|"))
def test_other_signals_are_not_eeg(label):
    assert parse_label(label).electrode is None
    assert not parse_label(label).may_be_eeg


@pytest.mark.parametrize("label", UNPLACED.split("|"))
def test_no_position_is_guessed(label):
    assert parse_label(label).electrode is None
    assert parse_label(label).may_be_eeg


@pytest.mark.parametrize(
    "labels",
    [
        [f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)],
        [f"C{n}" for n in range(1, 129)],
        [f"POL {shaft}{n}" for shaft in "ABC" for n in range(1, 9)],
        ["C1", "C2", "C3", "C4", "Status"],
    ],
)
def test_numbered_sockets_are_not_positions(labels):
    assert not any(channel.electrode for channel in parse_labels(labels))


@pytest.mark.parametrize("labels", ["C1 C2 C3 C4 C5 C6 Cz", "C3 C4", "F1 F2", "T1 T2 T3 T4 Fp1"])
def test_a_row_of_a_cap_is_not_sockets(labels):
    assert all(channel.electrode for channel in parse_labels(labels.split()))


INPUTS = [Channel(f"In {n}", rails_uv=(-n, n)) for n in (1, 2, 3)]


@pytest.mark.parametrize("names", ["fp1, -, T7-Cz", "in 3=T7-Cz, In 1 = fp1"])
def test_renaming_keeps_order_and_rails(names):
    renamed = [(c.name, c.rails_uv[1]) for c in rename(INPUTS, names)]
    assert renamed == [("Fp1", 1), ("-", 2), ("T3-Cz", 3)]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("Fp1,Fp2", "2 names, but there are 3"),
        ("Fp1,Fq2,-", "'Fq2' is not an electrode"),
        ("T3,T7,-", "T3 twice"),
        ("In 4=Fp1", "label of one input"),
        ("In 1=Fp1,Fp2", "label of one input"),
        ("In 1=Fp1,In 1=Fp2", "In 1 twice"),
    ],
)
def test_a_bad_list_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        rename(INPUTS, names)


@pytest.mark.parametrize("rate_hz", [0, 63.9, 5001, float("nan")])
def test_a_rate_out_of_range_is_refused(rate_hz):
    with pytest.raises(InputError, match="64 to 5000 Hz"):
        check_rate(rate_hz)


@given(st.text("EGFPpCTAz1037-_.() ", max_size=16))
def test_a_name_reads_back_as_the_same_position(label):
    channel = parse_label(label)
    assert parse_label(channel.name).electrode == channel.electrode

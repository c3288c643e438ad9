import pytest

from asep import InputError
from asep.formats import read_rates

RATES = [8.5, 0.016, 12.0, 3.25]


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "rates.dat").write_bytes(text.encode(encoding))
    return tmp_path / "rates.dat"


@pytest.mark.parametrize(
    "text",
    [
        "8.5\n0.016\n12\n3.25",
        "\n  8.5 \r\n\r\n 1.6E-002\r\n1.2D+01\r3.25\r\n",
        "8,5\n0,016\n12\n3,25\n",
        "8,5\n1,6e-2\n12,0\n3,25\n",
        'rate\n"8,5"\n"0,016"\n12\n"3,25"\n',
        "Hop rates of gene 7, run 2\n# in 1/s\nrate\n8.5 # start\n0.016\n% pause\n12\n3.25\n",
        "ATG        8.5\nACT 0.016\nTTG\t12\nTAA 3.25\n",
        "ATG 8,5\nACT 0,016\nTTG 12\nTAA 3,25\n",
        "Gène µ\ncodon,rate\nATG,8.5\nACT, 0.016\n,\nTTG,12\nTAA,3.25\n",
        "sep=;\nsite;rate;\n1;8,5;\n2;0,016;\n3;12;\n4;3,25;\n",
        "1\t8,5\n2\t0,016\n3\t12\n4\t3,25\n",
        "1,8.5\n2,0.016\n3,12\n4,3.25\n",
        'rate,codon\n8.5,"A, first"\n0.016,B\n12,C\n3.25,D\n',
        "site codon rate error\n1 ATG 8.5 0.1\n2 ACT 0.016 0.1\n3 TTG 12 0.1\n4 TAA 3.25 0.1\n",
        "rate_err,rate\n1,8.5\n2,0.016\n3,12\n4,3.25\n",
        "# site rate error\n1 8.5 0.1\n2 0.016 0.1\n3 12 0.1\n4 3.25 0.1\n",
        "1.0e+00 8.5\n2.0e+00 0.016\n3.0e+00 12\n4.0e+00 3.25\n",
        ",codon,rate\n0,ATG,8.5\n1,ACT,0.016\n2,TTG,12\n3,TAA,3.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert read_rates(saved(tmp_path, text, encoding)).tolist() == RATES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no rates"),
        ("1.5\nabc\n2.5\n", "line 2: 'abc' is not a number"),
        ("1.5x\n2.5\n3.5\n", "line 1: '1.5x' is not a number"),
        ("nan\n2.5\n3.5\n", "line 1"),
        ("1.5\n#N/A\n3.5\n", "line 2"),
        ("1.5\n-2\n", "line 2: the rate must not be negative"),
        ("1.5\n1e999\n", "line 2: the rate"),
        ("ATG\nACT 1.5\nTTG 2.5\n", "line 1: 'ATG' has no rate"),
        ("ATG 1.5\nACT\nTTG 2.5\n", "line 2"),
        ("ATG,1.5\nACT,\nTTG,2.5\n", "line 2"),
        ("ATG 1.5\nACT 2\nTotal 3.5\n", "line 3: 'Total' looks like a summary"),
        ("Gene 12\n1.5\n2.5\n3.5\n", "line 1"),
        ("1,5\n2,3\n3,7\n", "line 1: '1,5' may be a label and a number, or a number with a decimal comma"),
        ("1 5.5\n2 3.5\n4 7.5\n", "line 3: site 4 follows site 2"),
        ("1.5 0.1\n2.5 0.1\n", "line 1: it has 2 numbers"),
        ("a;1,200\nb;0.5\n", "line 1: '1,200' has a comma"),
        ("a;950\nb;1,200\n", "line 2: the comma in '1,200'"),
        (",0\n0,1.5\n1,2.5\n", "line 1"),
        ("site,k,rate_err\n1,6.7,0.1\n2,12.0,0.2\n", "line 2: it has 3 numbers"),
        ("codon,dwell_time\nATG,0.1\nACT,0.2\n", "line 1: the column 'dwell_time'"),
        ("codon,log_rate\nATG,0.1\nACT,0.2\n", "line 1: the column 'log_rate'"),
        ('rate\n6.7\n""\n1.3\n', "line 3: the rate is missing"),
        ("[6.7, 12.0, 1.3]", "line 1: this is a list"),
        ("alpha 0.15\nATG 6.7\nACT 12\n", "line 1: 'alpha' looks like a setting"),
        ("ATG 6.7 start codon here\nACT 12\nTTG 1.3\nTAA 2\n", "in line 1 has 5"),
        ("PK\x03\x04", "spreadsheet"),
    ],
)
def test_doubtful_files_are_refused_with_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_rates(saved(tmp_path, text))


def test_a_header_settles_commas_and_is_reported(tmp_path):
    notes = []
    assert read_rates(saved(tmp_path, "site,rate\n1,5\n2,3\n"), note=notes.append).tolist() == [5, 3]
    assert read_rates(saved(tmp_path, "rate\n1,5\n2,3\n")).tolist() == [1.5, 2.3]
    assert [note.partition(", ")[2] for note in notes] == ["line 1: 'site rate' is taken as a heading"]

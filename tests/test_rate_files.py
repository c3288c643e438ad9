import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asep import InputError, Lattice
from asep._files.tables.site_rates import site_rates
from asep.errors import InputWarning
from asep.formats import read_codon_rates, read_rates
from asep.sweep import Sweep

pytestmark = pytest.mark.filterwarnings("error::asep.errors.InputWarning")

CODONS = ["".join(bases) for bases in itertools.product("ACGT", repeat=3)]
RATES = [8.5, 0.016, 12.0, 3.25]


def rates_in(values):
    return site_rates(values, "hop_rates").hops.tolist()


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "rates.dat").write_bytes(text.encode(encoding))
    return tmp_path / "rates.dat"


@pytest.mark.parametrize(
    "text",
    [
        "8.5\n0.016\n12\n3.25",
        "\n  8.5 \r\n \r\n 1.6E-002\r\n1.2D+01\r3.25\r\n",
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
        # Empty cells and notes.
        ",site,rate,note\n0,1,8.5,\n1,2,0.016,\n2,3,12,\n3,4,3.25,\n",
        "site,codon,rate,note\n1,ATG,8.5,start; slow\n2,,0.016,a; b\n3,TTG,12,7\n4,TAA,3.25\n",
        'site,rate,note\n1,8.5,"two\nlines"\n2,0.016,5" long\n3,12,"a\n# b"\n4,3.25,\n',
        "site rate note\n1 8.5\n2 0.016 slow\n3 12\n4 3.25\n",
        "site\tcount\trate\n1\t\t8.5\n2\t7\t0.016\n3\t\t12\n4\t9\t3.25\n",
        '"1","8.5"\n"2","0.016"\n"3","12"\n"4","3.25"\n',
        "Values,,\nsite,codon,rate\n-,,1/s\n1,ATG,8.5\n2,ACT,0.016\n3,TTG,12\n4,TAA,3.25\n",
        "```\n| site | rate |\n| --- | --- |\n| 1 | 8.5 |\n| 2 | 0.016 |\n| 3 | 12 |\n| 4 | 3.25 |\n```\n",
        "####\nsite,rate,note\n1,8.5,a|1\n2,0.016,b|2\n3,12,c|3\n4,3.25,d|4\n",
        "Supplementary Table 3\n\nsite\tnote\trate\n1\t\t8.5\n2\tslow 2\t0.016\n3\t\t12\n4\t7\t3.25\n",
        "Table S1\nATG 8.5\nACT 0.016\nTTG 12\nTAA 3.25\n",
        '"tAI" "rate" "note"\n"1" 1 8.5 ""\n"2" 0.5 0.016 ""\n"3" 1 12 ""\n"4" 1 3.25 ""\n',
        "site\trate\n1\t8.5\t\n2\t0.016\t\n3\t12\t\n4\t3.25\t\n",
        "rate\r\r\n8.5\r\r\n0.016\r\r\n12\r\r\n3.25\r\r\n",
        "site,codon,rate\n3,TTG,12\n1,ATG,8.5\n4,TAA,3.25\n2,ACT,0.016\n",
        "position,codon,rate\n901,ATG,8.5\n904,ACT,0.016\n907,TTG,12\n910,TAA,3.25\n",
        "ATG 8.5 start codon here\nACT 0.016\nTTG 12\nTAA 3.25\n",
        # Titles above a single column, and columns that tabs line up.
        "Measured in our lab\n8.5\n0.016\n12\n3.25\n",
        "Yeast gene YAL008W\n8.5\n0.016\n12\n3.25\n",
        "These are the values that we used\n8.5\n0.016\n12\n3.25\n",
        'Monthly report\n""\n8.5\n0.016\n12\n3.25\n',
        "position\trate\terror\n1\t\t8.5\t1\n2\t\t0.016\t1\n3\t\t12\t1\n4\t\t3.25\t1\n",
        "start codon\t8.5\nfast\t\t0.016\nslow\t\t12\nstop\t\t3.25\n",
        "rate\tsd\n8.5\t\t1\n0.016\t1\n12\t\t1\n3.25\t1\n",
        "rate\tlong note\tsd\n1\t8.5\t\t1\n2\t0.016\t\t1\n3\t12\t\t1\n4\t3.25\t\t1\n",
        "site\t\trate\tnote\n1\t7\t8.5\t\n2\t7\t0.016\t\n3\t7\t12\t\n4\t7\t3.25\t\n",
        "Stelle;rate;unit\n1;8.500;1/s\n2;0.016;1/s\n3;12;1/s\n4;3.250;\n",
        # Names.
        "position,codon,ElongationRate\n1,ATG,8.5\n2,ACT,0.016\n3,TTG,12\n4,TAA,3.25\n",
        "speed,rate_mutant,detach\n8.5,0.1,0\n0.016,0.1,0\n12,0.1,0\n3.25,0.1,0\n",
        "site,k,rate_err\n1,8.5,1\n2,0.016,1\n3,12,1\n4,3.25,1\n",
        "time (s),k (1/s)\n0.1,8.5\n62.5,0.016\n0.08,12\n0.3,3.25\n",
        "codon time (s) rate (1/s)\nATG 0.1 8.5\nACT 62.5 0.016\nTTG 0.08 12\nTAA 0.3 3.25\n",
        "reads,codon,rate\n70,ATG,8.5\n3,ACT,0.016\n41,TTG,12\n9,TAA,3.25\n",
        "gene,site,rate_per_s\nA,1,8.5\nA,2,0.016\nA,3,12\nA,4,3.25\n",
        "# slow exit\n1 8.5\n2 0.016\n3 12\n4 3.25\n",
        "1 ATG 8.5\n2 ACT 0.016\n3 TTG 12\n4 TAA 3.25\n",
        "Yeast gene\n1 8.5\n2 0.016\n3 12\n4 3.25\n",
        "# Gene YAL008W\nATG 8.5\nACT 0.016\nTTG 12\nTAA 3.25\n",
        "A defect that is 10 times slower\n1;8.5\n2;0.016\n3;12\n4;3.25\n",
        # pandas and R.
        ",0\n0,8.5\n1,0.016\n2,12.0\n3,3.25\n",
        "0,1\nATG,8.5\nACT,0.016\nTTG,12.0\nTAA,3.25\n",
        "0,1\n0,8.5\n1,0.016\n2,12.0\n3,3.25\n",
        ",0,1\n0,1,8.5\n1,2,0.016\n2,3,12.0\n3,4,3.25\n",
        "codon,0\nATG,8.5\nACT,0.016\nTTG,12.0\nTAA,3.25\n",
        ",site,rate\n2,1,8.5\n0,2,0.016\n7,3,12\n1,4,3.25\n",
        '"","x"\n"1",8.5\n"2",0.016\n"3",12\n"4",3.25\n',
        '"";"x"\n"1";8,5\n"2";0,016\n"3";12\n"4";3,25\n',
        '"x"\n"1" 8.5\n"2" 0.016\n"3" 12\n"4" 3.25\n',
        '"site" "rate" "sd"\n"1" 1 8.5 1\n"2" 2 0.016 1\n"3" 3 12 1\n"4" 4 3.25 1\n',
        # Along a row.
        "8.5,0.016,12,3.25",
        "# rates\n8.5 0.016 12 3.25\n",
        "rate;8,5;0,016;12;3,25;\n",
        "site,1,2,3,4\nrate,8.5,0.016,12,3.25\n",
        "ATG,ACT,TTG,TAA\n8.5,0.016,12,3.25\n",
        ",0,1,2,3\n0,8.5,0.016,12.0,3.25\n",
        '"V1" "V2" "V3" "V4"\n"1" 8.5 0.016 12 3.25\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert read_rates(saved(tmp_path, text, encoding)).tolist() == RATES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("1.5\nabc\n2.5\n", "line 2: 'abc' is not a number"),
        ("1.5x\n2.5\n3.5\n", "line 1: '1.5x' is not a number"),
        ("nan\n2.5\n3.5\n", "line 1"),
        ("1.5\n#N/A\n3.5\n", "line 2"),
        ("1.5\n-2\n", "line 2: the rate must not be negative"),
        ("1.5\n1e999\n", "line 2: the rate"),
        ("ATG\nACT 1.5\nTTG 2.5\n", "line 1"),
        ("ATG 1.5\nACT\nTTG 2.5\n", "line 2"),
        ("ATG,1.5\nACT,\nTTG,2.5\n", "line 2"),
        ("ATG 1.5\nACT 2\nTotal 3.5\n", "line 3: 'Total' looks like a summary"),
        ("Gene 12\n1.5\n2.5\n3.5\n", "'Gene 12'.*--column 1"),
        ("1,5\n2,3\n3,7\n", "'1,5' may be a site and its value .*--column 2.*decimal comma .*--column 1"),
        ("1 5.5\n2 3.5\n4 7.5\n", "line 3: site 4 follows site 2"),
        ("1.5 0.1\n2.5 0.1\n", "column 1 .*, column 2 .*--column 1 .*--column 2 --dwell-times"),
        ("a;1,200\nb;0.5\n", "line 1: '1,200' has a comma"),
        ("a;950\nb;1,200\n", "line 2: the comma in '1,200'"),
        ("codon,dwell_time\nATG,0.1\nACT,0.2\n", "--column dwell_time --dwell-times"),
        ("codon,DecodingTime\nATG,0.1\nACT,0.2\n", "--dwell-times"),
        ("codon,tau\nATG,0.1\nACT,0.2\n", "--dwell-times"),
        ("codon,1/rate\nATG,0.1\nACT,0.2\n", "--dwell-times"),
        ("# codon dwell_time\nATG 0.1\nACT 0.2\n", "--dwell-times"),
        ("Dwell time (s)\n0.1\n0.2\n", "--dwell-times"),
        ("# Mean dwell times of gene 7\n0.1\n0.2\n", "line 1: .*--dwell-times"),
        ("codon,log_rate\nATG,0.1\nACT,0.2\n", "holds logarithms"),
        ("# log10 of the rates\n0.1\n0.2\n", "line 1: .*logarithms"),
        ("codon,detachment_rate\nATG,0.1\nACT,0.2\n", "not clear which column"),
        ("position,codon\n1,ATG\n2,ACT\n", "other than site numbers"),
        ("1 ATG\n2 ACT\n3 TAA\n", "other than site numbers"),
        ("site,rate,x\n1,,5\n2,,6\n", "line 2: the rate is missing"),
        ("site,rate_wt,rate_mutant\n1,2,3\n2,5,4\n", "'rate_wt' .*'rate_mutant' .*--column"),
        ("Rates yeast\n1 2.5\n2 4\n3 1\n", "--column"),
        ("rate (s)\n2.5\n4\n", "--dwell-times"),
        ("site,rate\n-,nt/s\n1,2.5\n2,4\n", "--scale 1/3"),
        ("rate (%)\n25\n40\n", "--scale"),
        ("codon,rate\nATG,6,7\nACT,1,3\n", "line 2: .* 3 cells"),
        ("ATG\t\t8.5\nACT\t0.016\nTTG\t\t12\n", "--column 2.*--column 3"),
        ("rate\n#DIV/0!\n6.7\n12\n", "line 2: '#DIV/0!'"),
        ("6.7\n12\n#ЗНАЧ!\n", "line 3"),
        ("6.7\n####\n12\n", "line 2"),
        ("# in nt/s\nrate\n6.7\n12\n", "line 1: .*--scale 1/3"),
        ('"codon","rate"\n"ATG",6.7,0.1\n"ACT",2,0.3\n', "line 2: .* 3 cells"),
        ("site,codon,rate\n1,ATG,1\n2,ACT,2\n5,TTG,3\n6,TAA,4\n", "line 4: site 5 follows site 2"),
        ("1 ATG 1.5\n2 ACT 2\n5 TTG 3\n6 TAA 4\n", "line 3: site 5 follows site 2"),
        ("site,rate\n30,0.2\n", "sites are missing"),
        ("position,rate\n30,0.2\n50,0.5\n70,0.5\n", "sites are missing"),
        ("1,ATG\n4,ACT\n7,TTG\n", "other than site numbers"),
        ("site,rate,rate\n1,2,3\n2,4,5\n", "column 2 'rate' .*column 3 'rate'"),
        ("site,rate\n30,0.2\n70,0.5\n", "sites are missing"),
        ("site,rate\n10,0.2\n20,0.5\n30,0.5\n", "sites are missing"),
        ("site,codon,rate\n1,ATG,1\n2,TAA,2\n1,ATG,3\n2,TAA,4\n", "line 4: site 1 is repeated"),
        ("site,rate\n1,1.5\n,2\n3,3\n", "line 3: .* no whole number"),
        ("gene,codon,rate\nA,ATG,1\nA,TAA,2\nB,ATG,3\n", "names 2 genes"),
        ("ATG,1.5\nACT,2\nTAA,3\n,6.5\n", "line 4: '' is no codon"),
        ("one,1.5\ntwo,2\nthree,3\n,6.5\n", "line 4: the last row has no label"),
        ("ATG,1.5\nACT,2,5\nTAA,3\n", "line 2"),
        ('site,rate,note\n1,2.5,"slow\n2,3.5,\n3,1,x"\n', "line 2: a quotation mark"),
        ("1.5\n1e-400\n", "line 2: .*out of range"),
        ("".join(f"{codon}\t{1 + i % 7}\n" for i, codon in enumerate(CODONS)), "table of codons"),
        (">toy gene 1\nATGACTTTGTAA\n", "FASTA"),
        ('rate\n6.7\n""\n1.3\n', "line 3: the rate is missing"),
        ("[6.7, 12.0, 1.3]", "list in brackets"),
        ("alpha 0.15\nfirst 6.7\nsecond 12\n", "line 1: 'alpha' looks like a setting"),
        ("PK\x03\x04", "spreadsheet"),
    ],
)
def test_doubtful_files_are_refused_with_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_rates(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0\n6.7\n12.0\n", "line 1: .*--header.*--no-header"),
        ("0\n7\n12\n", "line 1: .*--header.*--no-header"),
        ("0,1\n1,0.5\n2,0.25\n", "line 1: .*--header.*--no-header"),
        ('Elongation rates\n""\n6.7\n12\n', "line 2: the rate is missing"),
        ("8.5\n\n0.016\n12\n", "line 2: this blank line"),
        ("1 6.7\n4 12\n7 1.3\n", "sites are missing"),
        ("position,rate\n908,6.7\n905,12\n902,1.3\n", "delete that column"),
        ("site,rate\n51,6.7\n52,12\n", "starts at 51"),
        (",codon,rate\n0,ATG,6.7\n1,ACT,12\n5,TAA,1.3\n", "line 4: site 5 follows site 1"),
        (",rate\n2,6.7\n0,12\n1,1.3\n", "not in the order"),
        ("exit 5\nATG 6.7\nACT 12\nTAA 2\n", "line 1: 'exit' is no codon"),
        ("ATG 5\nTAA 6.7\nATG 12\nTAA 2\n", "line 3: .* second gene"),
        ("A 1.5\nA 2\nA 5\nB 3\nB 4\nB 1\n", "line 4: .* second gene"),
        ("30 0.2\n", "--column 2"),
        ("Stelle;rate\n1;6,7\n2;12\n5;3\n", "line 4: site 5 follows site 2"),
        ("Stelle;rate\n3;6,7\n1;12\n2;3\n", "not in the order"),
        ("x,rate\n10,0.2\n20,0.5\n30,0.5\n", "sites are missing"),
        ("site;rate\n1;1.200\n2;950\n", "line 2: the point in '1.200'"),
        ("rate (µs)\n2.5\n4\n", "--dwell-times"),
        ("rate (1/100 s)\n2.5\n4\n", "--scale"),
        ("site,rate,unit\n1,2,nt/s\n2,3,nt/s\n", "--scale 1/3"),
        ("site,rate,unit\n1,2,1/s\n2,300,1/min\n", "'1/s' and '1/min'"),
        ("Relative codon adaptiveness\n0.5\n0.2\n", "--column 1"),
        ("gene expression\n0.5\n0.2\n", "--column 1"),
        ("Footprints from gene 7\n3\n5\n", "--dwell-times"),
        ("label\t\trate\tsd\na far longer label\t2.5\t0.1\nb\t\t3.5\t0.1\n", "runs of tabs"),
        ("Occupancy of gene 7\n0.5\n0.2\n", "--dwell-times"),
        ('Elongation rates of gene 7\n""\n6.7\n12\n', "line 2: the rate is missing"),
        ("position\trate\tsd\n1\t\t6.7\t1\n2\t\t\t1\n", "line 2"),
        ("Supplementary Table 3\n\n1,18\n2,7\n3,3\n", "decimal comma"),
        ("tAI\trate\tnote\n1\t0.5\t6.7\t\n2\t0.9\t12\t\n", "line 1: the rows have one cell more"),
        ("site,Verweilzeit\n1,8.5\n2,0.016\n", "--column Verweilzeit reads .*--column Verweilzeit --dwell-times"),
        ("site,u,q\n1,8.5,0\n2,0.016,0.1\n", "'q' .*would not act.*--column u"),
        ("speed,drop_off_rate\n8.5,0.1\n0.016,0.1\n", "'drop_off_rate' .*would not act"),
        ("rate,detach\n8.5,0.1\n0.016,0.1\n", "detach="),
        ("rate (1/s),detach (1/min)\n8.5,0.1\n0.016,0.1\n", "convert it"),
    ],
)
def test_a_file_with_two_readings_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_rates(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "choices", "rates"),
    [
        ("site,a,b\n1,5,3\n2,7,4\n", {"column": "b"}, [3, 4]),
        ("site,a,B (1/s)\n1,5,3\n2,7,4\n", {"column": "b"}, [3, 4]),
        ("# a b\n5.5 3\n7 4\n", {"column": "b"}, [3, 4]),
        ("5.5 3\n7 4\n", {"column": 1}, [5.5, 7]),
        ("site,rate\n0,1\n1,0.5\n2,1.0\n", {}, [1, 0.5, 1]),
        ("# Hop rates of gene 7, run 2\n1,6.5\n2,4\n", {}, [6.5, 4]),
        ("# site rate\n0 1\n1 0.5\n2 1.0\n", {}, [1, 0.5, 1]),
        ("rate,count\n5.5,3\n", {}, [5.5]),
        ("# label;Rate;count\nMet;4.5;8\n", {}, [4.5]),
        ("1, 5\n2, 3\n", {}, [5, 3]),
        ("1,5\n2,3\n", {"column": "2"}, [5, 3]),
        ("site,rate\n1,5\n2,3\n", {}, [5, 3]),
        ("rate\n1,5\n2,3\n", {"column": 1}, [1.5, 2.3]),
        ("rate\n1,5\n2,3\n", {"column": 2}, [5, 3]),
        ("rate (nt/s)\n6\n12\n", {"scale": "1/3"}, [2, 4]),
        ("speed,drop_off_rate\n8.5,0.1\n2,0.1\n", {"column": "speed"}, [8.5, 2]),
        (",0\n0,7\n1,12\n", {}, [7, 12]),
        ("codon,rate,time\nATG,3,0.25\nACT,1,1/3\n", {"dwell_times": True}, [4, 3]),
        ("0.25\n0.5\n", {"dwell_times": True}, [4, 2]),
        ("0\n6.7\n12.0\n", {"header": False}, [0, 6.7, 12]),
        ("0\n6.7\n12.0\n", {"header": True}, [6.7, 12]),
        ("2024\n6.7\n12\n", {"header": True, "column": 1}, [6.7, 12]),
        ("rate\n6.7\n12\n", {"header": True}, [6.7, 12]),
        ("codon,30,37\nATG,1,2.5\nACT,3,4\n", {"header": True, "column": "37"}, [2.5, 4]),
    ],
)
def test_the_reader_can_be_told(tmp_path, text, choices, rates):
    assert read_rates(saved(tmp_path, text), **choices).tolist() == rates


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"column": "speed"}, "no column is called 'speed'; it has column 1 'codon'"),
        ({"column": 4}, "no column"),
        ({"column": 0}, "at least 1"),
        ({"column": "codon"}, "line 2: 'ATG' is not a number"),
        ({"column": "time"}, "--dwell-times"),
        ({"dwell_times": True}, "line 3: a dwell time of 0"),
        ({"header": False, "column": 2}, "line 1"),
        ({"header": "yes"}, "True, False or None"),
    ],
)
def test_choices_that_do_not_fit(tmp_path, choices, cause):
    with pytest.raises(InputError, match=cause):
        read_rates(saved(tmp_path, "codon,rate,time\nATG,4,0.25\nACT,1,0\n"), **choices)


def test_what_was_read_is_reported(tmp_path):
    notes = []
    read_rates(
        saved(tmp_path, "Gene A\nsite,rate\n" + "".join(f"{i},{i / 2}\n" for i in range(1, 8))), note=notes.append
    )
    assert [note.partition("rates.dat")[2] for note in notes] == [
        ", line 1: 'Gene A' is taken as a title",
        ": read the rates of 7 sites from column 2 'rate': 0.5, 1, …, 3.5",
    ]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("5000,ACT,", "missing"), ('5000,ACT,"1,5"', "comma"), ("Total,,7", "summary"), ("17,ACT,2", "repeated")],
)
def test_a_fault_far_down_is_found(tmp_path, fault, cause):
    lines = ["site,codon,rate", *(f"{i},ACT,{i}.5" for i in range(1, 6000))]
    lines[3000] += " # a remark\n\n# and a comment"
    assert read_rates(saved(tmp_path, "\n".join(lines))).tolist() == [i + 0.5 for i in range(1, 6000)]
    lines[5000] = fault
    with pytest.raises(InputError, match=f"line 5003: .*{cause}"):
        read_rates(saved(tmp_path, "\n".join(lines)))


@given(
    rates=st.lists(st.floats(1e-6, 1e6), min_size=3, max_size=12),
    names=st.lists(st.sampled_from(["site", "codon", "rate_sd", "note", "gene"]), unique=True).flatmap(
        lambda names: st.permutations([*names, "rate"])
    ),
    style=st.sampled_from([{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"quoting": 1}]),
    index=st.booleans(),
)
def test_whatever_pandas_writes(tmp_path_factory, rates, names, style, index):
    count = len(rates)
    columns = {"site": range(1, count + 1), "codon": "ACT", "rate_sd": 0.5, "gene": "YAL008W", "rate": rates}
    frame = pd.DataFrame(columns | {"note": [None, "slow, rare; see 2", *[None] * (count - 2)]})[names]
    frame.to_csv(path := tmp_path_factory.getbasetemp() / "frame.csv", index=index, **style)
    assert read_rates(path).tolist() == rates_in(frame) == rates


def test_data_frames_and_series():
    frame = pd.DataFrame({"site": [2, 1, 3], "codon": ["ACT", "ATG", "TAA"], "rate": [12, 6.7, 9.5]})
    assert rates_in(frame) == rates_in(frame.set_index("site")) == [6.7, 12, 9.5]
    assert rates_in(frame.assign(gene="a").set_index(["gene", "site"])) == [6.7, 12, 9.5]
    assert rates_in(pd.DataFrame(np.array([[6.7], [12]]))) == [6.7, 12]
    assert rates_in(frame["rate"]) == [12, 6.7, 9.5]
    assert rates_in(pd.Series(np.arange(1.0, 5001))) == list(range(1, 5001))
    two_genes = frame.assign(gene=["a", "a", "b"], site=[1, 2, 1]).set_index(["gene", "site"])
    for wrong, cause in [
        (frame.rename(columns={"rate": "dwell_time"}), "times"),
        (frame.assign(site=[1, 2, 7]), "row 3: site 7 follows site 2"),
        (frame.assign(site=[1, 2, 3], rate=[1, None, 3]), "row 2: the rate is missing"),
        (pd.DataFrame({"a": [1.5, 2], "b": [3.5, 1]}), "pass one column"),
        (pd.Series({30: 0.2, 70: 0.5}), "sites are missing"),
        (pd.Series([*[1.0] * 3000, -1.0]), "row 3001: .*negative"),
        (pd.Series([*[1.0] * 3000, np.inf]), "row 3001"),
        (pd.DataFrame({"gene": [*["a"] * 3000, None, "b"], "rate": 1.5}), "names 2 genes"),
        (two_genes, "names 2 genes"),
        (two_genes["rate"], "names 2 genes"),
        (two_genes.rename_axis([None, None]), "repeated"),
    ]:
        with pytest.raises(InputError, match=cause):
            rates_in(wrong)


def test_the_columns_attach_and_detach_of_a_frame_act():
    frame = pd.DataFrame({"site": [2, 1], "rate": [4, 3], "detach": [0.5, 0], "attach": [0.25, 1]})
    lattice = Lattice(2, alpha=1, beta=4, u=3, detach=[0, 0.5], attach=[1, 0.25])
    assert Lattice.from_hop_rates(frame, alpha=1) == lattice
    (row,) = Sweep(hop_rates=frame, alpha=1).run(workers=1)
    assert row["current"] == pytest.approx(lattice.stationary().current)
    with pytest.raises(InputError, match="twice"):
        Lattice.from_hop_rates(frame, alpha=1, detach=0.1)


def test_our_own_output_reads_back(cli):
    Path("rates.dat").write_text("\n".join(map(str, RATES)))
    assert cli("simulate --hop-rates rates.dat --alpha 0.5 --time 2 --seed 1 -o run.csv").status == 0
    assert read_rates("run.csv").tolist() == RATES


def test_a_series_named_as_times_is_refused():
    times = pd.Series([0.1, 0.2], index=["ATG", "TAA"], name="dwell_time")
    for make in (
        lambda: Lattice.from_hop_rates(times, alpha=1),
        lambda: Lattice.from_gene("ATGTAA", times, alpha=1, particle_size=1),
    ):
        with pytest.raises(InputError, match="'dwell_time', which is no rate"):
            make()


def test_a_codon_with_no_value_in_the_first_row(tmp_path):
    with pytest.warns(InputWarning, match="'TAA' in line 2 .no value"):
        assert read_codon_rates(saved(tmp_path, "codon,rate\nTAA,NA\nATG,2\nACT,3\n")) == {"ATG": 2, "ACT": 3}


@pytest.mark.parametrize("header", ["q (%)", "q [log10]"])
def test_a_rescaled_parameter_is_refused(tmp_path, header):
    with pytest.raises(InputError, match="does not hold q itself"):
        Sweep(saved(tmp_path, f"alpha,{header}\n1,30\n"), n=3, beta=1)

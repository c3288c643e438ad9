"""Genes and tables as people download or save them, and what a sweep of genes reports."""

import bz2
import csv
import gzip
import io
import json
import lzma
import shutil
import zipfile
from pathlib import Path

import pytest

from asep import InputError, InputWarning, Lattice, LimitError
from asep.formats import read_codon_rates, read_counts, read_genes, read_rates
from asep.sweep import Sweep, read_results

DATA = Path(__file__).parent / "data" / "genes"
RUN = "--particle-size 2 --seed 1 --precision 0.02"
SWEEP, SIMULATE = f"sweep --simulate --workers 1 {RUN}", f"simulate --format json {RUN}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--gene no-stop.fa --codon-rates no-stop.csv --beta 10", 0, "a last site with the rate beta"),
        ("--gene genes.fa --record one --codon-rates row-names.txt", 2, "times"),
        ("--gene wrong-codons.fa --codon-rates wrong-codons.tsv", 2, "anticodon"),
        ("--gene shared-word.fa --record lux --codon-rates table.csv", 2, "lux native"),
        ("--gene genes.fa --record onne --codon-rates table.csv", 2, "'one'"),
        ("--gene recoded-stop.fa --codon-rates table.csv", 2, "--read-through TGA"),
        ("--gene genes.fa --record one --codon-rates first-row-missing.csv --beta 10", 0, "left out"),
        ("--gene genes.fa --record one --codon-rates usage-blocks.txt", 2, "Kazusa"),
    ],
)
def test_doubtful_files(cli, options, status, message):
    result = cli(f"{SIMULATE} --alpha 1 {options}")
    assert result.status == status and message in result.err


def test_a_stop_codon_that_is_read_through(cli):
    result = cli(f"{SIMULATE} --alpha 1 --gene recoded-stop.fa --codon-rates table.csv --read-through TGA")
    assert 3 * json.loads(result.out)["n"] == len(*read_genes("recoded-stop.fa").values())


def test_drop_off_lowers_the_output(cli):
    (row,) = rows_of(cli(f"{SWEEP} --gene dropoff.fa --codon-rates table.csv --alpha 0.2 --detach 10=15").out)
    assert abs(float(row["exit_current"]) - 0.0173) < 4 * float(row["exit_current_error"]) < 0.01


def test_rows_of_a_sweep(cli):
    def swept(options):
        return rows_of(cli(f"{SWEEP} --codon-rates table.csv {options}").out)

    assert sorted(row["gene"] for row in swept("--gene genes.fa --points gene-column.csv")) == ["one", "two"]
    assert ["no start codon" in row["error"] for row in swept("--gene not-a-cds.fa --alpha 1")] == [True]
    assert {bool(row["error"]) for row in swept("--gene one-bad-record.fa --alpha 1")} == {False, True}
    Path("points.csv").write_text("gene,initiation\none,0.3\ntwo,NA\n")
    good, bad = swept("--gene genes.fa --points points.csv --points-column alpha=initiation")
    assert (good["alpha"], good["error"], bad["current"]) == ("0.3", "", "") and "alpha" in bad["error"]


def test_units_that_differ_are_refused(cli):
    result = cli(f"{SWEEP} --gene genes.fa --codon-rates units.csv --dwell-times --points units-points.csv")
    assert result.status == 2 and "convert" in result.err


def test_a_guarded_name_is_read_back(cli):
    cli(f"{SWEEP} --gene apostrophe.fa --codon-rates table.csv --points apostrophe.csv -o out.csv")
    rows = list(read_results("out.csv"))
    assert rows and all(row["gene"] in read_genes("apostrophe.fa") and not row["error"] for row in rows)


@pytest.mark.parametrize("module", [bz2, lzma])
def test_compression(module):
    Path("packed").write_bytes(module.compress(Path("genes.fa").read_bytes()))
    assert read_genes("packed") == read_genes("genes.fa")


def test_genbank_and_gencode():
    Path("two.gb").write_text(
        "LOCUS       toy                       24 bp    DNA     linear   UNK 01-JAN-1980\n"
        "FEATURES             Location/Qualifiers\n"
        '     CDS             join(1..3,7..12)\n                     /gene="spliced"\n'
        '     CDS             complement(16..24)\n                     /gene="reversed"\n'
        "ORIGIN\n        1 atgcccgctt aagggttatt tcat\n//\n"
    )
    assert read_genes("two.gb") == {"spliced": "ATGGCTTAA", "reversed": "ATGAAATAA"}
    Path("gencode.fa").write_text(">T1|G1|-|-|X-201|X|14|UTR5:1-2|CDS:3-11|UTR3:12-14|\nCCATGGCTTAAGGG\n")
    (gene,) = read_genes("gencode.fa").values()
    rates = {"ATG": 1, "GCT": 2, "TAA": 3}
    assert Lattice.from_gene(gene, rates, alpha=1, particle_size=1).u.tolist() == [1, 2]


def test_trimming_and_a_genetic_code(cli):
    Path("utr.fa").write_text(">a\nCCATGTGAGCTTAGGGG\n")
    Path("rates.csv").write_text("codon,rate\nATG,1\nTGA,2\nGCT,3\nTAA,4\nTAG,4\n")
    line = f"{SIMULATE} --alpha 1 --gene utr.fa --codon-rates rates.csv --trim 2,3"
    assert cli(line).status == 2 and json.loads(cli(f"{line} --genetic-code 2").out)["n"] == 4


def test_a_workbook():
    from openpyxl import Workbook

    book = Workbook()
    for sheet, rows in (
        (book.active, [("site", "rate"), (1, 0.5), (2, 0.25)]),
        (book.create_sheet("codons"), [("codon", "tAI"), ("ATG", 0.5), ("GCT", 0.1)]),
    ):
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    assert read_rates("book.xlsx", sheet=1).tolist() == [0.5, 0.25]
    assert read_codon_rates("book.xlsx", sheet="codons", column="tAI", scale=10) == {"ATG": 5, "GCT": 1}
    Path("book.xlsx.gz").write_bytes(gzip.compress(whole := Path("book.xlsx").read_bytes()))
    assert read_rates("book.xlsx.gz", sheet=1).tolist() == [0.5, 0.25]
    Path("cut.xlsx").write_bytes(whole[:-100])
    with pytest.raises(InputError, match="cut short"):
        read_rates("cut.xlsx")


def test_profiles_are_those_of_the_rows(cli):
    line = f"{SWEEP} --gene genes.fa --codon-rates table.csv --alpha 0.1,1 -o out.csv --profiles profiles.csv"
    assert cli(line).status == 0
    text, rates, genes = Path("profiles.csv").read_text(), read_codon_rates("table.csv"), read_genes("genes.fa")
    for row in read_results("out.csv"):
        own = [line for line in rows_of(text) if (line["gene"], float(line["alpha"])) == (row["gene"], row["alpha"])]
        exact = Lattice.from_gene(genes[row["gene"]], rates, alpha=row["alpha"], particle_size=2).stationary()
        assert [int(line["site"]) for line in own] == list(range(1, row["n"] + 1))
        for line_of_site, density in zip(own, exact.density, strict=True):
            assert abs(float(line_of_site["density"]) - density) < 5 * float(line_of_site["density_error"])
    assert cli(line).status == 0 and Path("profiles.csv").read_text() == text


def test_too_many_points_are_refused_before_the_genes_are_read_again():
    Path("many.fa").write_text("".join(f">g{k}\nATGGCTTAA\n" for k in range(4000)))
    Path("points.csv").write_text("alpha\n" + "".join(f"{k + 1}\n" for k in range(4000)))
    with pytest.raises(LimitError, match="points"):
        Sweep(simulate=True, genes="many.fa", codon_rates={"ATG": 1, "TAA": 1}, points="points.csv", particle_size=2)


def test_a_sequence_that_is_no_gene_runs_only_if_asked():
    with pytest.raises(InputError, match="no start codon"):
        Lattice.from_gene("GCTGCTGCT", {"GCT": 1}, alpha=1, particle_size=1)
    assert Lattice.from_gene("GCTGCTGCT", {"GCT": 1}, alpha=1, particle_size=1, trim=(0, 0)).n == 3


def test_the_profiles_of_other_results_are_refused(cli):
    line = "sweep --simulate --workers 1 --seed 1 -n 5 --beta 1 --alpha 0.1,0.5 -o out.csv"
    assert cli(f"{line} --time 100 --profiles profiles.csv").status == 0
    assert cli(f"{line} --time 200 --overwrite").status == 0
    before = Path("out.csv").read_text()
    assert "not of these results" in cli(f"{line} --time 200 --profiles profiles.csv").err
    assert "--overwrite" in cli(f"{line} --time 200 --profiles new.csv").err
    assert Path("out.csv").read_text() == before


@pytest.mark.parametrize("keeps_profiles", [False, True])
def test_profiles_resume(keeps_profiles):
    def stop(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    sweep = Sweep(simulate=True, n=[4, 5, 6, 7], alpha=0.3, beta=0.3, time=100, seed=1)
    sweep.save("whole.csv", profiles="whole-profiles.csv", workers=1)
    with pytest.raises(KeyboardInterrupt):
        sweep.save("out.csv", profiles="profiles.csv" if keeps_profiles else None, workers=1, progress=stop)
    with pytest.raises(InputError, match="not of these results"):
        sweep.save("out.csv", profiles="table.csv", workers=1)
    sweep.save("out.csv", profiles="profiles.csv", workers=1)
    assert Path("profiles.csv").read_text() == Path("whole-profiles.csv").read_text()


@pytest.mark.parametrize(
    "text",
    ["name,alpha\none,0.1\nthree,0.2\nfour,0.3\n", "locus_tag,gene,alpha\nb1,one,0.1\nb3,three,0.2\nb4,four,1\n"],
)
def test_the_column_of_genes_is_found(cli, text):
    Path("points.csv").write_text(text)
    rows = rows_of(cli(f"{SWEEP} --gene genes.fa --codon-rates table.csv --points points.csv").out)
    assert [(row["gene"], bool(row["error"])) for row in rows] == [("one", False), ("three", True), ("four", True)]


def test_what_a_header_of_ncbi_says():
    Path("ncbi.fa").write_text(">a [transl_except=(pos:4..6,aa:Sec)]\nATGTGAGCTTAA\n>b [frame=2]\nCATGGCTTAA\n")
    rates = {"ATG": 1, "TGA": 2, "GCT": 3, "TAA": 4}
    found = [Lattice.from_gene(gene, rates, alpha=1, particle_size=1) for gene in read_genes("ncbi.fa").values()]
    assert [lattice.u.tolist() for lattice in found] == [[1, 2, 3], [1, 3]]


def test_a_formula_with_no_value_is_refused():
    from openpyxl import Workbook

    book = Workbook()
    for cell in "rate", 5, 9, "=A2*2":
        book.active.append([cell])
    book.save("book.xlsx")
    with pytest.raises(InputError, match="A4"):
        read_rates("book.xlsx")


def test_a_file_that_is_compressed_twice():
    Path("twice").write_bytes(gzip.compress(gzip.compress(Path("genes.fa").read_bytes())))
    with pytest.raises(InputError, match="twice"):
        read_genes("twice")


def test_mitochondrial_genes_are_hinted_at_and_a_code_that_is_overruled_is_named():
    Path("mito.fa").write_text(">bare\nATGGCTT\n>tagged [transl_table=2]\nATGGCTT\n")
    genes, options = read_genes("mito.fa"), {"codon_rates": {"ATG": 1, "GCT": 2, "TAA": 3}, "alpha": 1}
    with pytest.raises(InputError, match="--genetic-code"):
        Lattice.from_gene(genes["bare"], particle_size=1, **options)
    with pytest.warns(InputWarning, match="code, 2, and not 11"):
        assert Lattice.from_gene(genes["tagged"], particle_size=1, genetic_code=11, **options).n == 3


@pytest.mark.parametrize("text", ["site,reads\n1,4\n2,5\n3,1\n5,2\n", "reads\n4\n-1\n2\n", "reads\n"])
def test_errors_in_counts_do_not_speak_of_rates(text):
    Path("reads.csv").write_text(text)
    with pytest.raises(InputError) as caught:
        read_counts("reads.csv")
    assert "rate" not in str(caught.value)


def test_points_with_no_values_and_a_name_with_spaces():
    Path("none.csv").write_text("alpha,beta\nNA,NA\n")
    (row,) = Sweep("none.csv", n=2).run(workers=1)
    assert "alpha" in row["error"]
    Path("one.csv").write_text("init rate\n0.25\n0.5\n")
    rows = Sweep("one.csv", columns={"alpha": "init rate"}, n=2, beta=1).run(workers=1)
    assert [row["alpha"] for row in rows] == [0.25, 0.5]


def test_profiles_do_not_pose_as_compressed(cli):
    assert "plain CSV" in cli(f"{SWEEP} -n 5 --alpha 1 --beta 1 -o out.csv --profiles profiles.csv.gz").err


@pytest.mark.parametrize(("reader", "name"), [(read_rates, "rate"), (read_counts, "reads")])
def test_empty_first_cells_are_not_dropped_in_silence(reader, name):
    Path("column.csv").write_text(f"{name}\n\n\n7\n9\n3\n5\n")
    with pytest.raises(InputError, match="line 2: this blank line"):
        reader("column.csv")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [("gene,alpha (s)\none,40\n", "inverses"), ("name,alpha\nONE,1\nTWO,2\n", "none of the genes")],
)
def test_doubtful_points(cli, text, doubt):
    Path("points.csv").write_text(text)
    result = cli(f"{SWEEP} --gene genes.fa --codon-rates table.csv --points points.csv")
    assert result.status == 2 and doubt in result.err


@pytest.mark.parametrize(("scale", "status"), [(1, 2), (0.5, 2), (0.001, 2), (60, 0)])
def test_only_a_scale_that_converts_the_unit_settles_it(cli, scale, status):
    line = f"{SWEEP} --gene genes.fa --codon-rates units.csv --dwell-times --points units-points.csv --scale {scale}"
    assert cli(line).status == status


def test_rna_seq_is_not_taken_for_footprints():
    Path("reads.csv").write_text("site,Asite,rna_reads\n1,0.5,7\n2,1.5,9\n3,2.25,4\n")
    with pytest.raises(InputError, match="--column"):
        read_counts("reads.csv")
    Path("reads.csv").write_text("site,rna_reads\n1,7\n2,9\n3,4\n")
    with pytest.raises(InputError, match="--column rna_reads"):
        read_counts("reads.csv")


def test_a_scale_that_converts_nothing_names_no_unit():
    Path("rates.csv").write_text("codon,rate (1/s)\nATG,1\nTAA,2\n")
    Path("points.csv").write_text("alpha (1/s)\n0.5\n")
    rates = read_codon_rates("rates.csv", scale=20)
    (row,) = Sweep("points.csv", genes={"a": "ATGTAA"}, codon_rates=rates, particle_size=1).run(workers=1)
    assert (row["alpha"], row["beta"]) == (0.5, 40)


def test_trimming_beside_the_tags_of_a_header():
    Path("tags.fa").write_text(">a [frame=2] [transl_except=(pos:8..10,aa:Sec)]\nCGCTATGTGAGCTTAA\n")
    rates = {"ATG": 1, "TGA": 2, "GCT": 3, "TAA": 4}
    lattice = Lattice.from_gene(read_genes("tags.fa")["a"], rates, alpha=1, particle_size=1, trim=(3, 0))
    assert lattice.u.tolist() == [1, 2, 3]


def test_the_cells_of_a_workbook_stay_whole():
    from openpyxl import Workbook

    book = Workbook()
    for row in ("alpha", "beta", "source"), (0.5, 1, "Smith et al., 2020"), (0.25, 1, '=IF(A3>1,"fast","")'):
        book.active.append(row)
    book.save("draft.xlsx")
    with zipfile.ZipFile("draft.xlsx") as draft, zipfile.ZipFile("book.xlsx", "w") as saved:
        for name in draft.namelist():  # A spreadsheet saves an empty result as text.
            saved.writestr(name, draft.read(name).replace(b'<c r="C3"', b'<c r="C3" t="str"'))
    assert [row["source"] for row in Sweep("book.xlsx", n=2).run(workers=1)] == ["Smith et al., 2020", ""]

import csv
from pathlib import Path

import pytest
import tableaux_by_hand as by_hand


def test_show_insert_uninsert_table(cli):
    assert cli("tableau show b.a/.g/d --format json").json()["weight"] == "alpha*beta*gamma*delta*q*u"
    assert cli("tableau insert b.a/.g/d --step α,β,2 --format json").json()["tableau"] == "b..a/.ga/.b/d"
    found = cli("tableau uninsert b..a/.ga/.b/d --format json").json()
    assert (found["tableau"], found["step"]) == ("b.a/.g/d", "alpha,beta,2")
    for kind, text in ("", "b.a/.g/d"), ("--symmetry P", "./a./.b/d"):
        table = cli(f"tableau table {kind}", text).out
        assert cli(f"tableau table --inverse {kind}", table).out == f"{text}\n"
    assert cli("tableau insert 2 --step gamma,beta,1 --lights-before 1 --format json").json()["tableau"] == "g2/b"


def test_files_in_and_out(cli):
    Path("t.txt").write_text("β . α\r\n\r\n. γ\r\nδ", encoding="utf-16")
    assert cli("tableau show --file t.txt").out == cli("tableau show b.a/.g/d").out
    for name, start in ("t.svg", "<svg"), ("t.tex", r"\begin{tikzpicture}"):
        assert cli(f"tableau show --file t.txt --filling --special -o {name}").status == 0
        assert Path(name).read_text(encoding="utf-8").startswith(start)


FORMS = {
    "staircase": "..a/ba/b",
    "inversion-table": "1b 0a 1ab",
    "coloured-permutation": "2a 3ab 0 1b",
    "permutation": "1 3 2 0",
    "alternative": "110: ./←",
    "tree-like": "11/10/01",
    "permutation-tableau": "1/1/0",
}


@pytest.mark.parametrize("source", FORMS)
def test_convert(cli, source):
    for target, text in FORMS.items():
        assert cli(f"tableau convert --from {source} --to {target}", FORMS[source]).out == f"{text}\n"
    for kind, text in ("", "..b/.a/a"), ("--symmetry CP", "./b./.b/b"):
        there = cli(f"tableau convert {text} {kind} --to {source}").out
        assert cli(f"tableau convert {kind} --from {source}", there).out == f"{text}\n"


def test_convert_draws_and_counts(cli):
    record = cli("tableau convert 3412 --from permutation --to tree-like --format json").json()
    assert [record[name] for name in ("text", "crossings", "top_dots", "left_dots")] == ["111/100", 2, 2, 1]
    assert cli("tableau convert ..a/ba/b --to tree-like --picture").out == "● ●\n● ·\n· ●\n"
    assert cli("tableau convert b.a/.g/d --to coloured-permutation --start 1").out == "2gd 1b 3a\n"
    assert cli("tableau convert ..a/ba/b --to alternative --filling -o t.tex").status == 0
    assert r"\leftarrow" in Path("t.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["show", "insert --step a", "uninsert", "table", "convert"])
def test_the_file_that_is_read_is_kept(cli, command):
    Path("t.txt").write_text("b.a/.g/d")
    assert "is the file that is read" in cli(f"tableau {command} --file t.txt -o t.txt").refusal()
    assert Path("t.txt").read_text() == "b.a/.g/d"


def test_families(cli):
    assert cli("tableau count --state 1*0").out == "96\n"
    assert sorted(cli("tableau list -n 3").out.split()) == sorted(by_hand.staircases(3))
    rows = list(csv.DictReader(cli("tableau list -n 3 --second-class 1 --format csv").out.splitlines()))
    assert sorted(row["tableau"] for row in rows) == sorted(by_hand.rhombics(3, 1))
    assert cli("tableau count -n 3 --symmetry cp").out == "960\n"
    assert len(cli("tableau count -n 3000").out) > 4300
    drawn = cli("tableau random --state 120 --count 4 --seed 1 --format json").json()["tableaux"]
    assert [item["state"] for item in drawn] == ["120"] * 4
    first = cli("tableau random -n 9")
    assert cli("tableau random -n 9 --seed", first.err.split()[-1]).out == first.out


def test_a_huge_list_streams_and_ends_quietly(spawn):
    process = spawn("tableau list -n 40")
    assert process.stdout.readline().count(b"/") == 39
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_polynomial(cli):
    assert cli("polynomial --state 12 -u 1").out == "alpha*beta + alpha*delta*q + alpha*q + delta*q^2\n"
    assert cli("polynomial -n 4 --alpha 1 --beta 1 --gamma 1 --delta 1 -q 1 -u 1").out == "6144\n"
    assert cli("polynomial -n 1 --symbols ab -y 2 --format latex").out == "2 \\alpha + \\beta\n"
    assert cli("polynomial -n 1 --symbols ab --format csv").out == "coefficient,alpha,beta\n1,1,0\n1,0,1\n"
    factored = cli("polynomial -n 3 --symbols ad --factor --format json").json()["polynomial"]
    assert factored == cli("polynomial -n 3 --product beta=gamma=0").out.strip()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tableau show ba/a", "cell (2, 1)"),
        ("tableau show", "TEXT or --file"),
        ("tableau show --file missing.txt", "cannot read missing.txt"),
        ("tableau insert a --step alpha,beta,2", "from 1 to 1"),
        ("tableau table .a/2", "no inversion table"),
        ("tableau list", "'-n'"),
        ("tableau convert 11/10/01", "name its form with --from"),
        ("tableau convert g --to tree-like", "only α and β"),
        ("tableau convert .a/2 --to permutation", "no other form"),
        ("tableau convert a --to permutation --format svg", "has no picture"),
        ("tableau convert a --to tree-like --start 1", "--start is for"),
        ("tableau convert (132) --from permutation", "looks like cycles"),
        ("tableau random --state 1 --symbols b", "is empty"),
        ("tableau count -n 2 --symbols xy", "symbols must be"),
        ("tableau count -n 2 --second-class 3", "do not fit"),
        ("polynomial -n 40", "limited to size 16"),
        ("polynomial -n 2 -q 1/0", "division by zero"),
        ("polynomial -n 2 --product q=u=1 -q 2", "takes no value"),
        ("polynomial --state 12 --second-class 0", "the word has '2'"),
        ("polynomial -n 1 --alpha (alpha+beta+gamma+delta+q+u)^1000", "terms that an expansion"),
        ("tableau show ./a./.b/d", "needs its symmetry"),
        ("verify -n 9", "limited to size 5"),
    ],
)
def test_bad_input(cli, line, cause):
    assert cause in cli(line).refusal()

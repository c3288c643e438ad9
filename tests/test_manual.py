"""The tutorials in a real kernel, docstrings, types as a user's checker sees them, and shell completion."""

import doctest
import inspect
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from notebooks import TUTORIALS, executed, picture_of

import asep
from asep.errors import require_extra

ROOT = Path(__file__).parents[1]
PUBLIC = ["asep", "asep.formats", "asep.plots", "asep.sweep", "asep.tableaux", "asep.verify"]

USERS_PROGRAM = """
from decimal import Decimal
from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import asep
from asep.tableaux import Polynomial, StaircaseTableaux

model = asep.Model(alpha=0.7, beta="2/5")
state = model.stationary(10)
assert_type(state.model.phase(), asep.Phase)
assert_type(state.current, float)
assert_type(state.covariance(site=2), NDArray[np.float64])
assert_type(model.stationary(10, exact=True).probability({1: 1}), Fraction)
assert_type(model.stationary(10, exact=True).log_abs_current, float)
assert_type(model.stationary(10, digits=30).log_partition_function, Decimal)
assert_type(model.lattice(10).current_cumulants(2, exact=True)[0], Fraction)
assert_type(model.lattice(10).spectral_gap(), float)
assert_type(asep.simulate(model.lattice(10), time=1e3).current_error, float)
assert_type(StaircaseTableaux(2).polynomial() * 2 - 1, Polynomial)
asep.plots.profile_figure(state).savefig("profile.png")

def mean_density(any_state: asep.StationaryState) -> float:
    return float(any_state.density.mean())

mean_density(model.stationary(3, exact=True))
state.current.no_such_thing()  # type: ignore[attr-defined]
state.density.no_such_thing()  # type: ignore[attr-defined]
state.sample_tableaux(1)[0].no_such_thing()  # type: ignore[union-attr]
asep.simulate(model, 5, time=1.0).lattice.no_such_thing()  # type: ignore[attr-defined]
"""


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
@pytest.mark.slow
def test_a_tutorial_shows_what_its_page_says(page):
    cells = executed(page)
    assert any("picture" in cell.metadata for cell in cells)
    for cell in cells:
        assert "%matplotlib" not in cell.source
        assert [
            output for output in cell.outputs if output.get("name") == "stderr" and "font cache" not in output.text
        ] == []
        if "picture" in cell.metadata:
            assert len(picture_of(cell)) > 500
            assert (page.parent / cell.metadata.picture).exists()
        else:
            shown = "".join(output.data["text/plain"] + "\n" for output in cell.outputs if "data" in output)
            assert doctest.OutputChecker().check_output(cell.metadata.shown, shown, doctest.NORMALIZE_WHITESPACE), shown


def test_every_public_name_has_a_docstring():
    missing = []
    for module in map(import_module, PUBLIC):
        for name in set(module.__all__) - {"__version__"}:
            value = getattr(module, name)
            members = [member for member in dir(value) if not member.startswith("_")] if inspect.isclass(value) else []
            missing += [name] * (not value.__doc__)
            for member in members:
                found = inspect.getattr_static(value, member)
                described = (
                    callable(found) or hasattr(found, "fget") or hasattr(found, "func") or hasattr(found, "__func__")
                )
                missing += [f"{name}.{member}"] * (described and not inspect.getdoc(getattr(value, member)))
    assert missing == []


@pytest.mark.slow
def test_a_users_type_checker_is_helped(tmp_path):
    """Strict mypy also fails on an `ignore` that is not needed, so the wrong lines must be refused."""
    (tmp_path / "program.py").write_text(USERS_PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    environment = os.environ | {"MYPYPATH": str(Path(asep.__file__).parents[1])}
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("asep cum", "plain,cumulants"),
        ("asep solve --alp", "plain,--alpha"),
        ("asep solve -o pro", "file,pro"),
        ("asep simulate --initial - --ti", "plain,--time"),
    ],
)
def test_completion(cli, spawn, line, expected):
    assert "_ASEP_COMPLETE=zsh_complete" in cli("completion zsh").out
    asking = {"_ASEP_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    shell = spawn("", env=os.environ | asking, stdin=subprocess.PIPE)  # Its input stays open, as a terminal's does.
    assert (shell.wait(120), shell.stdout.read().decode().split()) == (0, [expected])


def test_the_hint_for_a_missing_extra_needs_no_checkout():
    with pytest.raises(asep.AsepError, match=r"extra \[plot\].*-m pip install no_such_package$"):
        require_extra("no_such_package", "plot", "drawing")


def test_the_citation_has_this_version():
    assert f"\nversion: {asep.__version__}\n" in (ROOT / "CITATION.cff").read_text()

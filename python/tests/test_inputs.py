"""Files and formula text give the right count or an error, through every call that reads them."""

import io

import pytest

import vssdd

# Each gives the model count of a file over three variables.
COUNTERS = {
    "compile": lambda file, **flags: vssdd.compile(file, **flags).model_count(),
    "on a vtree": lambda file, **flags: vssdd.compile(file, vssdd.Vtree(3, "left"), **flags).model_count(),
    "count": lambda file, **flags: vssdd.count(file, **flags).models,
    "manager": lambda file, **flags: vssdd.Manager(3).compile(file, **flags).model_count(),
}


@pytest.fixture(params=COUNTERS)
def count(request):
    """Counts the models of a file with the given lines."""
    return lambda *lines, **flags: COUNTERS[request.param](io.StringIO("\n".join(lines)), **flags)


def test_ind_lines_project(count):
    lines = "p cnf 3 1", "c ind 1 0", "1 2 3 0"
    assert (count(*lines), count(*lines, ignore_ind=True)) == (2, 7)
    assert count("c p show 1 2 0", *lines) == 4


@pytest.mark.filterwarnings("ignore:.*variable 2 is hidden")
def test_a_weight_outside_the_ind_lines_needs_a_choice(count):
    lines = "p cnf 3 1", "c ind 1 0", "c p weight 2 0.3 0", "1 2 3 0"
    with pytest.raises(ValueError, match=r"project.ind.*ignore.ind"):
        count(*lines)
    assert (count(*lines, project_ind=True), count(*lines, ignore_ind=True)) == (2, 7)


def test_a_multiplier_counts(count):
    assert count("p cnf 3 1", "1 2 0", "c MUST MULTIPLY BY 8\n") == 48


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["p cnf 3 2", "1 2 0"], "may be cut"),
        (["p cnf 2 1", "1 20 0"], "may be mistyped"),
        (["p cnf 3 1", "c p wieght 1 0.3 0", "1 0"], "wieght"),
        (["p cnf 3 1", "1 0", "c p show 1"], "may be cut"),
        (["p cnf", "1 2 0"], "number of variables"),
        (["p cnf 3 1", "1 two 0"], ":2: "),
    ],
)
def test_a_file_that_may_be_cut_or_mistyped_is_an_error(count, lines, cause):
    with pytest.raises(ValueError, match=cause):
        count(*lines)


def test_a_header_can_be_ignored(count):
    for lines in ("p cnf 3 2", "1 2 0"), ("p cnf 1 1", "1 3 0"):
        with pytest.warns(UserWarning, match="header"):
            assert count(*lines, ignore_header=True) == 6


def test_a_warning_goes_with_a_right_answer(count):
    with pytest.warns(UserWarning, match="grows to fit"):
        assert count("p cnf 2 1", "1 3 0") == 6
    with pytest.warns(UserWarning, match="header"):
        assert count("p cnf 3 1", "1 0", "2 0") == 2


def test_a_step_is_read_by_the_same_rules():
    cut, projected = "p cnf 2 2\n-1 -2 0\n", "p cnf 4 1\nc ind 1 0\n-1 -3 0\n"
    with pytest.raises(ValueError, match="may be cut"):
        vssdd.unroll(io.StringIO(cut), 1, 3)
    with pytest.warns(UserWarning, match="header"):
        assert vssdd.unroll(io.StringIO(cut), 1, 3, ignore_header=True).model_count() == 5
    assert vssdd.unroll(io.StringIO(projected), 2, 3).model_count() == 5
    assert vssdd.unroll(io.StringIO(projected), 2, 3, ignore_ind=True).model_count() == 40


def test_uvl_as_text_is_read_as_uvl(project):
    model = vssdd.parse("features\n  Root\n    optional\n      Part\n")
    assert (model.names, vssdd.compile(model).model_count(), vssdd.count(model).models) == (["Root", "Part"], 2, 2)
    assert vssdd.count(vssdd.parse(project / "samples/camera.uvl"), assume="camera").models == 14


def test_true_and_false_are_constants():
    formula = vssdd.parse("a & True | False")
    assert (formula.names, vssdd.count(formula).models) == (["a"], 1)


def test_the_name_of_a_file_is_no_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file.txt").write_text("a | b")
    (tmp_path / "file.rules").write_text("a | b")
    for name in "file.txt", "file.rules", "missing.txt":
        with pytest.raises(ValueError, match=r"pathlib\.Path"):
            vssdd.parse(name)
    assert vssdd.parse("a.0").names == ["a.0"]
    assert vssdd.parse(tmp_path / "file.txt").names == ["a", "b"]

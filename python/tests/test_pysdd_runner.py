"""Unchanged programs run on vssdd when asked to, and only then."""

import ast
import os
import re
import subprocess
import sys

import pytest

RUNNER = ["-m", "vssdd.pysdd"]
WHOSE = "import pysdd.sdd; print(pysdd.sdd.SddManager.__module__, flush=True)"
OURS = "vssdd.pysdd.sdd\n"

NETWORK = """
0.3::stress(X) :- person(X).  0.2::influences(X,Y) :- person(X), person(Y).
smokes(X) :- stress(X).  smokes(X) :- friend(X,Y), influences(Y,X), smokes(Y).
0.4::asthma(X); 0.1::cough(X) :- smokes(X).
person(1). person(2). person(3). friend(1,2). friend(2,1). friend(2,3). friend(3,1).
evidence(smokes(2)). evidence(cough(1), false). query(asthma(X)) :- person(X).
"""
DECISIONS = """
0.3::rain. 0.5::wind. ?::umbrella. ?::coat.
broken :- umbrella, rain, wind.  dry :- rain, coat.  dry :- rain, umbrella, \\+broken.  dry :- \\+rain.
utility(broken, -40). utility(coat, -20). utility(umbrella, -2). utility(dry, 60).
"""
LEARNING = "t(0.5)::a. t(0.5)::b. t(0.4)::c :- a. t(0.6)::c :- b."
EXAMPLES = (
    "evidence(c). evidence(a).\n---\nevidence(c, false).\n---\nevidence(b). evidence(c).\n---\nevidence(a, false)."
)
PICKLING = """
import copy, pickle
from problog.evaluator import SemiringSymbolic
from problog.program import PrologFile
from problog.sdd_formula import SDD
formula = SDD.create_from(PrologFile("network.pl"), sdd_auto_gc=True)
for each in formula, pickle.loads(pickle.dumps(formula)), copy.deepcopy(formula):
    print(sorted((str(query), round(value, 9)) for query, value in each.evaluate().items()))
print(sorted(round(eval(value), 9) for value in formula.evaluate(semiring=SemiringSymbolic()).values()))
"""


def test_the_wheel_alone_shadows_nothing(python):
    assert python("-c", f"import vssdd.pysdd.sdd; {WHOSE}") == "pysdd.sdd\n"


def test_install(python):
    check = "from pysdd.util import SddNode; import pysdd.cli, vssdd.pysdd.cli as ours; assert pysdd.cli is ours"
    assert python("-c", f"import pysdd.sdd, vssdd.pysdd as p; p.install(); p.install(); {WHOSE}; {check}") == OURS


def test_scripts_and_modules_get_their_arguments_and_status(python, tmp_path):
    (tmp_path / "program.py").write_text(f"import sys; {WHOSE}; print(__name__, sys.argv[1:]); sys.exit(7)")
    for program in ["program.py"], ["-m", "program"]:
        assert python(*RUNNER, *program, "-m", "a b", status=7) == f"{OURS}__main__ ['-m', 'a b']\n"
    assert python("-O", *RUNNER, "-c", "print(__debug__)") == "False\n"
    assert python(*RUNNER, status=2) == ""


def test_children_follow_even_beside_a_folder_named_pysdd(python, tmp_path):
    (tmp_path / "pysdd").mkdir()
    (tmp_path / "pysdd/__init__.py").touch()
    (tmp_path / "program.py").write_text(
        "import multiprocessing, subprocess, sys\n"
        "if __name__ == '__main__':\n"
        f"    subprocess.run([sys.executable, '-c', {WHOSE!r}])\n"
        f"    multiprocessing.get_context('spawn').Process(target=exec, args=[{WHOSE!r}]).start()\n"
    )
    assert python(*RUNNER, "program.py") == OURS * 2


def test_another_sitecustomize_still_runs(python, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import builtins; builtins.greeting = 'hello'")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert python(*RUNNER, "-c", f"print(greeting); {WHOSE}", env=environment) == f"hello\n{OURS}"


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"-m problog network.pl -k {backend}" for backend in ["sdd", "sddx", "fsdd"]),
        "-m problog network.pl -k sdd --nologspace --sdd-auto-gc",
        "-m problog mpe network.pl --use-semiring",
        "-m problog dt decisions.pl -k sdd",
        "-m problog lfi learning.pl examples.pl -k sdd -n 10",
        "pickling.py",
    ],
)
def test_problog_gives_the_same_answers(python, tmp_path, arguments):
    files = {"network.pl": NETWORK, "decisions.pl": DECISIONS, "learning.pl": LEARNING, "examples.pl": EXAMPLES}
    for name, text in (files | {"pickling.py": PICKLING}).items():
        (tmp_path / name).write_text(text)

    def numbers(*runner):
        output = python(*runner, *arguments.split(), env=os.environ | {"PYTHONHASHSEED": "0"})
        return [float(number) for number in re.findall(r"\d+\.\d+(?:e-\d+)?", output)]

    expected = numbers()
    assert expected
    assert numbers(*RUNNER) == pytest.approx(expected)


@pytest.mark.parametrize("flags", [["-um", "vssdd.pysdd"], ["-umvssdd.pysdd"], ["-u", "-mvssdd.pysdd"]])
def test_flags_may_be_joined(python, flags):
    code = "import pysdd.sdd, sys; print(pysdd.sdd.__name__, sys.stdout.write_through)"
    assert python(*flags, "-c", code) == "vssdd.pysdd.sdd True\n"


def test_the_start_up_files_suit_older_pythons(project):
    startup = project / "python/vssdd/pysdd/_startup"
    ast.parse((startup / "sitecustomize.py").read_text(), feature_version=(3, 4))
    code = "import sys; sys.hexversion = 0x030800F0; import sitecustomize; print('vssdd_pysdd_alias' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-S", "-c", code], cwd=startup) == b"False\n"


def test_the_command_prints_a_count_of_any_size(python, tmp_path):
    (tmp_path / "wide.cnf").write_text("p cnf 15000 1\n1 0\n")
    assert "saving compiled sdd" in python("-m", "vssdd.pysdd", "-m", "pysdd", "-c", "wide.cnf", "-R", "wide.sdd")

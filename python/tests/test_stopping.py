"""Limits, progress, Ctrl-C, threads, and the order of destruction."""

import gc
import itertools
import os
import random
import signal
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import vssdd
from vssdd.pysdd.sdd import SddManager, Vtree

_choices = random.Random(0)
HARD = [[_choices.choice([-v, v]) for v in _choices.sample(range(1, 301), 3)] for _ in range(700)]
PAIRS = 26


def halves(literal, true):
    """Two small diagrams whose conjunction, on a right-linear vtree, has some hundred million nodes."""
    parts = [true] * 2
    for v in range(1, PAIRS + 1):
        parts[v % 2] &= literal(v) | literal(v + PAIRS)
    return parts


def explosion(manager):
    first, second = halves(manager.literal, manager.constant(True))
    return lambda: first & second


def linear_manager(**limits):
    return vssdd.Manager(vssdd.Vtree(2 * PAIRS, "right"), **limits)


@contextmanager
def ctrl_c_soon(is_within_call=True):
    """A timer's signal gets Ctrl-C's handler. It needs no thread, so it also reaches a call that keeps the GIL.

    The handler must run within the call, where vssdd refuses to be used, and not once the call has ended by itself.
    """

    def handler(*arguments):
        if is_within_call:
            with pytest.raises(RuntimeError):
                vssdd.Manager(1)
        signal.default_int_handler(*arguments)

    former = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, former)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", [vssdd.compile, vssdd.count])
def test_ctrl_c_stops_a_compilation(call, threads):
    with ctrl_c_soon():
        call(HARD, threads=threads, timeout=20)
    assert vssdd.count([[1, 2]]).models == 3


def test_ctrl_c_leaves_the_manager_usable():
    manager = linear_manager(timeout=20)
    explode, models = explosion(manager), manager.constant(True).models()
    with ctrl_c_soon():
        explode()
    with ctrl_c_soon(is_within_call=False):
        list(models)
    assert manager.clause([1, 2]).model_count() == 3 << (2 * PAIRS - 2)


def test_ctrl_c_stops_pysdd_calls():
    manager = SddManager.from_vtree(Vtree(2 * PAIRS, vtree_type="right"))
    first, second = halves(manager.literal, manager.true())
    with ctrl_c_soon():
        first & second
    assert (manager[1] | manager[2]).model_count() == 3


def test_ctrl_c_stops_a_batch():
    circuit = halves((manager := linear_manager()).literal, manager.constant(True))[0].circuit()
    weights = np.ones((200_000, 2 * PAIRS, 2))
    with ctrl_c_soon():
        circuit.gradient(weights, threads=2)
    assert circuit.evaluate(weights[0]) == 0.75**13 * 2 ** (2 * PAIRS)


def test_limits():
    with pytest.raises(TimeoutError):
        vssdd.compile(HARD, timeout=0.05)
    manager = linear_manager()
    explode = explosion(manager)
    manager.timeout = 0.05
    with pytest.raises(TimeoutError):
        explode()
    manager.timeout, manager.memory_limit = None, 32 << 20
    with pytest.raises(MemoryError):
        explode()
    assert (manager.timeout, manager.memory_limit, manager.term([1, 2]).sdd_size()) == (None, 32 << 20, 2)


def test_limits_hold_in_the_calls_on_a_long_unrolling(python):
    program = """
import pickle, resource, vssdd
chain = vssdd.unroll([[-1, -2]], 1, 30_000_000, memory_limit=50 << 20)
for call in lambda: chain.save("chain"), lambda: chain.project([1]), chain.backbone, lambda: pickle.dumps(chain):
    try:
        call()
    except MemoryError:
        pass
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10)
"""
    # A new process starts with its parent's peak, so the program is the child of a small one.
    starter = "import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-c', sys.argv[1]]))"
    assert int(python("-c", starter, program)) < 150


def test_progress_can_stop_the_work():
    def give_up(progress):
        if progress.elapsed > 0.1:
            raise LookupError(progress.phase)

    with pytest.raises(LookupError, match="ing"):
        vssdd.compile(HARD, progress=give_up, timeout=20)


def test_other_threads_run_and_can_interrupt():
    manager = linear_manager(timeout=20)
    explode, began = explosion(manager), threading.Event()
    with ThreadPoolExecutor() as pool:
        call = pool.submit(lambda: (began.set(), explode()))
        began.wait()
        time.sleep(0.2)
        manager.interrupt()
        assert isinstance(call.exception(), InterruptedError)


def test_threads_share_a_manager():
    manager = vssdd.Manager(12)
    base = manager.clause(range(1, 13))
    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(
            lambda v: (base & manager.literal(-v)).model_count() + base.model_count([v]), [*range(1, 13)] * 20
        )
    assert set(counts) == {2**12 - 1}


def test_any_order_of_destruction():
    uses = [
        lambda manager: manager.literal(1).model_count() == 4,
        lambda diagram: (~diagram).model_count() == 2,
        lambda circuit: circuit.evaluate(np.ones((3, 2))) == 6,
        lambda vtree: vtree.variables == [1, 2, 3],
        lambda models: len(next(models)) == 3,
    ]
    for order in itertools.permutations(range(5)):
        diagram = vssdd.Manager(3).clause([1, 2])
        objects = dict(
            enumerate([diagram.manager, diagram, diagram.circuit(), diagram.manager.vtree, diagram.models()])
        )
        witness = weakref.ref(diagram.manager)
        del diagram
        for index in order:
            del objects[index]
            assert all(uses[key](objects[key]) for key in objects)
    gc.collect()
    assert witness() is None


@contextmanager
def busy_manager():
    """A manager in which another thread is making a call that takes minutes."""
    manager = vssdd.Manager(vssdd.Vtree(2 * PAIRS, "right"))
    first, second = halves(manager.literal, manager.constant(True))
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(lambda: first & second)
        time.sleep(0.2)
        yield manager
        manager.interrupt()
        assert isinstance(call.exception(), InterruptedError)


def test_waiting_for_a_manager_answers_a_signal():
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with busy_manager() as manager:
        for call in lambda: manager.variable_count, lambda: manager.constant(True):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            with pytest.raises(KeyboardInterrupt):
                call()
    signal.signal(signal.SIGALRM, previous)


@pytest.mark.filterwarnings("ignore:This process")
def test_a_child_forked_during_a_call_gets_an_error():
    with busy_manager() as manager:
        if (child := os.fork()) == 0:
            signal.alarm(20)
            try:
                manager.literal(1)
            except ValueError as error:
                os._exit("forked" not in str(error) or vssdd.count([[1, 2]]).models != 3)
            os._exit(1)
        assert os.waitpid(child, 0)[1] == 0


def test_a_callback_may_switch_greenlets():
    gevent = pytest.importorskip("gevent")

    def task(variables):
        clauses, vtree = [range(1, variables + 1), range(-variables, 0)], vssdd.Vtree(variables, "left")
        return (~vssdd.compile(clauses, vtree, progress=lambda _: gevent.sleep(0.01))).model_count()

    # The first ends while the others wait in their callbacks.
    tasks = [gevent.spawn(task, variables) for variables in [150_000, 400_000, 400_000]]
    assert [task.get() for task in tasks] == [2, 2, 2]

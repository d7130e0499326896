import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rngcheck import InputError
from rngcheck.cli.workers import executor_for
from rngcheck.engine.executors import ordered_map


def test_an_endless_task_list_is_consumed_lazily():
    tasks = itertools.count()
    with ThreadPoolExecutor(2) as pool:
        results = ordered_map(lambda task: task**2, tasks, pool)
        assert list(itertools.islice(results, 4)) == [0, 1, 4, 9]
        results.close()
    assert next(tasks) <= 4 + 2 * 2


def test_lambdas_reach_processes_and_what_cannot_is_refused():
    offset, lock = 10, threading.Lock()
    with executor_for(2, None, threads=False) as pool:
        assert list(ordered_map(lambda task: task + offset, range(6), pool)) == [*range(10, 16)]
        with pytest.raises(InputError, match="cannot be sent"):
            list(ordered_map(lambda task: lock, range(2), pool))


def test_something_else_is_no_executor():
    with pytest.raises(InputError, match="executor must be"):
        list(ordered_map(abs, [1], 4))

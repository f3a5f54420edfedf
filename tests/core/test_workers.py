"""Tasks shared between the caller and its threads."""

import threading

import pytest

from earthpy._core.workers import Workers


def test_every_task_runs_once_and_the_caller_takes_part():
    done, all_three = [], threading.Barrier(3, timeout=30)

    def work(task):
        if task < 3:
            all_three.wait()
        done.append((task, threading.get_ident()))

    with Workers(3, 10**6) as workers:
        workers.map(work, range(200))
        tasks, threads = zip(*done, strict=True)
    assert sorted(tasks) == list(range(200))
    assert len(set(threads)) == 3
    assert threading.get_ident() in threads


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_any_thread_is_raised(in_caller):
    caller, both = threading.get_ident(), threading.Barrier(2, timeout=30)

    def work(task):
        both.wait()
        if (threading.get_ident() == caller) == in_caller:
            raise KeyError(task)

    with pytest.raises(KeyError), Workers(2, 10**6) as workers:
        workers.map(work, range(2))

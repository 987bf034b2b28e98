import threading

import pytest

from routeseal.base.jobs import in_order, run_jobs


def test_answers_come_as_they_finish_and_each_thread_prepares_once():
    prepared, released = [], threading.Event()

    def prepare(factor):
        prepared.append(threading.get_ident())
        return lambda job: (job or released.wait()) and factor * job

    answers = run_jobs(prepare, 10, range(4), threads=2)
    assert [next(answers) for _ in range(3)] == [(1, 10), (2, 20), (3, 30)]
    released.set()
    assert list(answers) == [(0, 0)]
    assert len(prepared) == len(set(prepared)) == 2


def test_answers_are_put_back_in_order():
    assert "".join(in_order([(2, "c"), (0, "a"), (3, "d"), (1, "b")])) == "abcd"


def test_no_jobs_need_no_preparing():
    assert list(run_jobs(pytest.fail, "prepared", [])) == []


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(run_jobs(lambda top: lambda job: top / job, 1, [1, 0]))


def test_ctrl_c_waits_for_no_job_and_starts_no_more():
    started, threads, released = [], [], threading.Event()

    def work(job):
        started.append(job)
        threads.append(threading.current_thread())
        return job and released.wait()

    answers = run_jobs(lambda _: work, None, range(9), threads=1)
    next(answers)
    with pytest.raises(KeyboardInterrupt):
        answers.throw(KeyboardInterrupt)
    released.set()
    threads[0].join()
    assert started in ([0], [0, 1])

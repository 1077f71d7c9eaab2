"""Tasks shared among processes."""

import math
import os

import pytest

from elbpeg.processes import in_processes


def ends_elsewhere(task):
    parent, number = task
    return number if os.getpid() == parent else os._exit(1)


def test_results_keep_their_order_and_each_is_counted():
    counted = []
    assert in_processes(math.sqrt, [9, 4, 1, 16], 3, counted.append) == [3, 2, 1, 4]
    assert counted == [1] * 4


def test_what_cannot_be_sent_or_ends_another_process_is_done_here():
    assert in_processes(lambda x: -x, range(5), 2, id) == [0, -1, -2, -3, -4]
    assert in_processes(ends_elsewhere, [(os.getpid(), n) for n in range(5)], 2, id) == [*range(5)]


def test_an_error_is_raised_here():
    with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
        in_processes(math.sqrt, [1, -1, 4], 2, id)

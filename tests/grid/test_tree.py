import numpy as np
import pytest

from app.grid.tree import Tree

#     0
#   1   4
#  2 3   5
TREE = Tree.from_parents([0, 0, 1, 1, 0, 4])
VALUES = np.array([1.0, 2, 4, 8, 16, 32])


def test_a_sweep_up_sums_each_subtree():
    assert TREE.sum_below(VALUES).tolist() == [63, 14, 4, 8, 48, 32]


def test_a_sweep_up_takes_many_periods_at_once():
    assert TREE.sum_below(np.array([VALUES, -VALUES]))[:, 1].tolist() == [14, -14]


def test_a_sweep_down_sums_each_path():
    assert TREE.sum_along_path(VALUES).tolist() == [1, 3, 7, 11, 17, 49]


def test_the_nearest_marked_bus_above_falls_back_to_the_slack():
    assert TREE.nearest_above(np.isin(range(6), [1, 3])).tolist() == [0, 1, 1, 3, 0, 0]


@pytest.mark.parametrize(
    ("buses", "shared"),
    [
        ([3, 2, 5, 1], [[3, 1, 0, 1], [1, 2, 0, 1], [0, 0, 5, 0], [1, 1, 0, 1]]),
        ([5, 0, 5], [[5, 0, 5], [0, 0, 0], [5, 0, 5]]),
        ([0], [[0]]),
    ],
)
def test_common_ancestors_are_where_paths_part(buses, shared):
    assert TREE.common_ancestors(np.array(buses)).tolist() == shared


def test_a_chain_of_the_largest_size_needs_no_recursion():
    chain = Tree.from_parents([0, *range(99_999)])
    assert chain.sum_along_path(chain.sum_below(np.ones(100_000)))[-1] == 100_000 * 100_001 / 2

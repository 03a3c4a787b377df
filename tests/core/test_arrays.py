import numpy as np

from railhop.core.arrays import matches


def test_matches_are_all_pairs_of_rows_with_equal_keys():
    keys, others = np.random.default_rng(1).integers(0, 12, (2, 20))
    expected = [(row, other) for row in range(20) for other in range(20) if keys[row] == others[other]]
    assert list(zip(*matches(keys, others), strict=True)) == expected

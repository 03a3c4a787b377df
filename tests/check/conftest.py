import pytest

from railhop.check import check_results


@pytest.fixture
def reasons(tmp_path):
    return lambda result: check_results(result.write(tmp_path))

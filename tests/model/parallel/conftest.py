from pathlib import Path

import pytest
from model.parallel.launching import mpiexec


@pytest.fixture(scope="module")
def runs(request, tmp_path_factory):
    """The folder into which four ranks have run the test module's `SCRIPT`."""
    folder = tmp_path_factory.mktemp("ranks")
    result = mpiexec(4, Path(__file__).with_name(request.module.SCRIPT), folder)
    assert result.returncode == 0, result.stderr
    return folder

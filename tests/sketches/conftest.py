import sys

import needs
import pytest
from mock_core import Workbench


@pytest.fixture(scope="session")
def workbench(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the mock cores need Linux")
    needs.tool("g++")
    return Workbench(tmp_path_factory.mktemp("sketches"))

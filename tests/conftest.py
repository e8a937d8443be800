import os

import pytest
from harness import Bench

os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()

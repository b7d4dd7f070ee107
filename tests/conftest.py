import gc
import signal

import matplotlib
import pytest

matplotlib.use("agg")
# A shell's background job ignores Ctrl-C, and the processes that we interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module", autouse=True)
def collect_garbage():
    """Jupyter leaves event loops unclosed, which would warn in a later test that counts warnings."""
    yield
    gc.collect()


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name != "test_stress.py")

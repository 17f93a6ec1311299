import tempfile

import pytest
from lab import Lab


@pytest.fixture
def lab():
    """A scratch folder with nothing running yet."""
    # Not tmp_path: its names can be too long for a Unix socket.
    with tempfile.TemporaryDirectory(prefix="tbsc-") as folder:
        made = Lab(folder)
        yield made
        made.close()


@pytest.fixture
def bench(lab):
    """A daemon with one registered mobile."""
    lab.start_daemon()
    lab.peer = lab.start_peer()
    return lab

import getpass
import os
import tempfile

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("NUDSMC_CACHE", os.path.join(tempfile.gettempdir(), f"nudsmc-tests-{getpass.getuser()}"))
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def hard():
    """A small run of the hard benchmark."""
    from helpers import HARD

    import nudsmc

    return nudsmc.run(HARD, changes={"numerics": {"particles": 20000, "replicas": 4}, "output.spectra_at": [1]})

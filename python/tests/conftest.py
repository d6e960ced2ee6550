import os
from pathlib import Path

import hypothesis
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of published matrices, sample files and circuits, which is not part of the project."""
    folder = Path(os.environ.get("QPEEL_SHARED", Path(__file__).resolve().parents[3] / "shared"))
    if not folder.is_dir():
        if "QPEEL_SHARED" in os.environ:
            pytest.fail(f"QPEEL_SHARED is {folder}, which is not a folder")
        pytest.skip(f"needs the published matrices and samples in {folder}, or QPEEL_SHARED")
    return folder

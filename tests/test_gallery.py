import re
import runpy
from pathlib import Path

import pytest

GALLERY = Path(__file__).parents[1] / "circuits"
REAL = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?")


def test_the_gallery_is_fresh(tmp_path):
    runpy.run_path(str(GALLERY / "generate.py"))["main"](tmp_path)
    fresh = {path.name for path in tmp_path.iterdir()}
    assert fresh == {"README.md", *(path.name for path in GALLERY.glob("*.qasm"))}
    for name in fresh:
        new, stored = (
            (folder / name).read_text(encoding="utf-8") for folder in (tmp_path, GALLERY)
        )
        # An angle's last digits depend on the processor's arithmetic.
        assert REAL.sub("#", new) == REAL.sub("#", stored), f"{name} is stale: run `make gallery`"
        numbers = [[float(number) for number in REAL.findall(text)] for text in (new, stored)]
        assert numbers[0] == pytest.approx(numbers[1], abs=1e-7), f"{name} is stale"

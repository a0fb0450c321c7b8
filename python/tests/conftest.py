import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def python(tmp_path):
    """Runs another interpreter, and gives its output."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=300, **options)
        assert result.returncode == status, result.stderr
        return result.stdout

    return run

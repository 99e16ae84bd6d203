"""Machines on which a dependency cannot run."""

import platform
import subprocess
import sys

import pytest

WITHOUT_AVX2 = """
import importlib.machinery, sys

load = importlib.machinery.SourceFileLoader.exec_module

def load_and_age(loader, module):
    load(loader, module)
    if module.__name__ == "polars._cpu_check":
        flags = module._read_cpu_flags()
        module._read_cpu_flags = lambda: dict.fromkeys(flags, False)

importlib.machinery.SourceFileLoader.exec_module = load_and_age
from spanproof.cli.main import main
sys.exit(main())
"""


@pytest.mark.slow
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="Polars checks only x86 processors")
def test_a_processor_without_avx2_gets_the_remedy_before_polars_is_loaded(tmp_path):
    (path := tmp_path / "a.csv").write_text("load\n1\n2\n4\n")
    command = [sys.executable, "-c", WITHOUT_AVX2, "fit", path, "--column", "load"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.strip().endswith('Run: pip install "polars[rtcompat]"')

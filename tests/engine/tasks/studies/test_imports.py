import subprocess
import sys

import pytest


@pytest.mark.parametrize("module", ["comparison", "reproduction", "tree_growth"])
def test_importing_a_result_class_does_not_load_numba(module):
    program = f"import sys, edalign.tasks.studies.{module}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

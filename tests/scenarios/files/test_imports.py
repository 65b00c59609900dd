"""Reading pays only for the libraries that it uses."""

import subprocess
import sys


def test_reading_imports_no_heavy_library():
    code = "import sys, scenarios.study; print({'sklearn', 'scipy', 'mesa', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_schema_imports_no_reader_of_tables():
    readers = {"pandas", "openpyxl", "python_calamine", "charset_normalizer"}
    code = f"import sys, scenarios.case; print({readers} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

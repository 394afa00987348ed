import subprocess
import sys


def test_a_program_written_against_the_released_package_still_works(root):
    program = subprocess.run([sys.executable, root / "tests/consumer/whole_api.py"], capture_output=True, text=True)
    assert program.returncode == 0, program.stderr

"""Quick samples of the stress tests in tools/stress."""

import subprocess
import sys
from pathlib import Path


def stress(script, *arguments):
    path = Path(__file__).parents[1] / "stress" / script
    done = subprocess.run([sys.executable, path, *arguments], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()


def test_a_write_that_fails_ends_the_job_cleanly_and_a_slow_one_does_not():
    stress("failing_writes.py", "--sample", "4", "--wait", "1")


def test_a_preempted_job_leaves_nothing_that_changes_the_next():
    stress("kills.py", "--count", "6", "--scenes", "fourier", "members")

"""Runs the test suites and counts the results.  scripts/test starts it."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

from context import RESULTS, Context, Failure, Suite
from installation import scratch_directory
from suites import SUITES


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/test",
        description="Builds the extension for the server that PG_CONFIG names, and tests it on scratch clusters.",
        epilog="suites: " + ", ".join(suite.name for suite in SUITES),
    )
    parser.add_argument("tests", nargs="*", metavar="SUITE[/TEST]", help="what to run (default: everything)")
    parser.add_argument("--list", action="store_true", help="name the tests and run none")
    parser.add_argument("--jobs", type=int, default=1, help="compilers and tests to run at once")
    parser.add_argument("--verbose", action="store_true", help="show the tests' output as they run")
    parser.add_argument("--seed", type=int, default=1, help="the differential test's first seed")
    parser.add_argument("--rounds", type=int, default=24, help="how many seeds the differential test tries")
    parser.add_argument("--commit", action="append", help="check compatibility with this commit, not the releases")
    parser.add_argument("--upgrade-from", metavar="PG_CONFIG", help="the older server for pg_upgrade")
    parser.add_argument("--valgrind", metavar="SUPPRESSIONS", help="run the server under Valgrind (not for TAP)")
    return parser.parse_args()


def select(options: argparse.Namespace) -> list[tuple[Suite, str]]:
    tests = [(suite, test) for suite in SUITES for test in suite.tests(options)]
    known = {name for suite, test in tests for name in (suite.name, f"{suite.name}/{test}")}
    for name in options.tests:
        if name not in known:
            sys.exit(f'scripts/test: there is no test "{name}"\nhint: "scripts/test --list" names them all.')
    wanted = set(options.tests) or known
    return [(suite, test) for suite, test in tests if wanted & {suite.name, f"{suite.name}/{test}"}]


def run(context: Context, suite: Suite, test: str) -> bool:
    started = time.monotonic()
    complaint = ""
    try:
        with context.test_directory(f"{suite.name}-{test}") as directory:
            suite.run(context, test, directory)
    except (Failure, RuntimeError, subprocess.CalledProcessError) as failure:
        complaint = f"{failure}\n"
    except Exception:
        complaint = traceback.format_exc()
    verdict = "FAIL" if complaint else "ok"
    sys.stdout.write(f"{verdict:4} {suite.name + '/' + test:48} {time.monotonic() - started:6.1f} s\n{complaint}")
    return not complaint


def main() -> int:
    options = parse_arguments()
    tests = select(options)
    if options.list:
        print("\n".join(f"{suite.name}/{test}" for suite, test in tests))
        return 0

    os.umask(0o022)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shutil.rmtree(RESULTS, ignore_errors=True)
    with scratch_directory() as directory, ThreadPoolExecutor(options.jobs) as pool:
        context = Context(options, directory)
        passed = list(pool.map(lambda pair: run(context, *pair), tests))
    if not all(passed):
        print("Failed:", *(f"{suite.name}/{test}" for (suite, test), ok in zip(tests, passed) if not ok))
        print(f"Their logs and output are in {RESULTS}")
    print(f"{passed.count(True)} passed, {passed.count(False)} failed")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())

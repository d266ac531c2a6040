"""Prints the five slowest tests in a Meson test log: slowest_tests.py TESTLOG.JSON"""

import json
import sys

with open(sys.argv[1], encoding="utf-8") as log:
    tests = [json.loads(line) for line in log]
for test in sorted(tests, key=lambda test: -float(test["duration"]))[:5]:
    print(f"{test['duration']:6.2f}s {test['name']}")

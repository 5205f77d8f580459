"""Run one case in Basilisk's own environment, and print its result as JSON."""

import json
import sys
from typing import Any

from benchmarks.basilisk_balancer import free_pendulums
from benchmarks.basilisk_cases import paced, torque_free, wheel_control

CASES: dict[str, Any] = {x.__name__: x for x in (torque_free, wheel_control, paced, free_pendulums)}

if __name__ == "__main__":
    print(json.dumps(CASES[sys.argv[1]](**json.loads(sys.argv[2]))))

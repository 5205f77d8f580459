"""The Python API: how the time for a slew depends on the tilt that it may use."""

import numpy as np

import hil

for max_tilt_deg in (2.0, 3.5, 5.0):
    scenario = hil.load_scenario("sail-slew", {"slew.max_tilt_deg": max_tilt_deg})
    result = hil.run(scenario)
    cruise_rate = np.degrees(np.median(result["hub_rate"][:, 1]))
    settled = result.metrics["settle_time_s"]
    print(f"{max_tilt_deg}°: {result.status}, {cruise_rate:.4f} °/s, settled at {settled:.0f} s")

"""The Python API from end to end. It writes network.png and frame.csv where it is run."""

from pathlib import Path

import statelink

scenario = statelink.load_scenario(Path(__file__).parent / "tutorial" / "village.yaml")
result = statelink.solve(scenario)
print(f"{result.status}: {result.throughput:.3f} bit/s/Hz")
print(result.sessions_table())
print("verified:", statelink.verify(scenario, result).ok)

print(statelink.compare(scenario).table)
print("corners of the rate region:", len(statelink.rate_region(scenario).corners))
print(f"at the true SINR: {statelink.audit(scenario, result).throughput:.3f} bit/s/Hz")

frame = statelink.build_frame(scenario, result, slots=40, slot_us=500, switch_us=20)
print(f"a frame of {frame.slots} slots loses {frame.loss:.1%}")
frame.save("frame.csv")
statelink.plot(scenario, result, path="network.png")

# A dictionary has the same keys as a scenario file.
for channels in (1, 2):
    line = {
        "nodes": [{"id": k, "x": 20 * k, "y": 0} for k in range(5)],
        "sessions": [{"source": 0, "destination": 4}],
        "antenna": {"patterns": "omni", "channels": channels},
    }
    print(f"four hops on {channels} channel(s): {statelink.solve(line).throughput:.3f} bit/s/Hz")

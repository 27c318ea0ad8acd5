# A statelink scenario. Solve it with:  statelink solve scenario.yaml -o result.json
# Paths are relative to this file. Keys that are commented out show what else can be set.

# Positions in metres. This can also be a file: CSV, xlsx, GeoJSON, KML, NetJSON or GraphML.
# orientation_deg turns a node's antenna counter-clockwise from +x.
nodes:
  - {id: a, x: 0, y: 12, orientation_deg: 0}
  - {id: b, x: 4, y: 40, orientation_deg: 340}
  - {id: c, x: 20, y: 2, orientation_deg: 30}
  - {id: d, x: 22, y: 24, orientation_deg: 0}
  - {id: e, x: 26, y: 48, orientation_deg: 330}
  - {id: f, x: 43, y: 10, orientation_deg: 40}
  - {id: g, x: 46, y: 36, orientation_deg: 320}
  - {id: h, x: 64, y: 26, orientation_deg: 180}
  - {id: i, x: 62, y: 2, orientation_deg: 120}

# Who sends to whom. A session may also have a weight, a min_rate and a max_rate (bit/s/Hz),
# and a list of gateways at either end.
sessions:
  - {source: a, destination: h}
  - {source: b, destination: i}
  # - {source: "*", destination: d}    # every other node sends to d

# allowed_links: links.csv     # a tx,rx table of the only pairs that may carry traffic
# wires: [{tx: a, rx: d, rate: 5}]  # cables; nodes may also share a site, or have a band

antenna:
  patterns: builtin            # a simulated antenna; or omni, or your own file, folder or glob
  states: 20                   # the first 20 patterns; leave out for all
  # receive: same              # receivers choose a pattern too (default: omni)
  # polarizations_deg: [0, 90]
  # channels: 2

radio:
  tx_power_dbm: 0
  noise_dbm: -95
  detection_dbm: -55           # a link needs more power than this
  interference_dbm: -65        # a receiver is disturbed by more power than this
  path_loss_exponent: 4
  # frequency_mhz: 2437        # adds the free-space loss of the first metre
  # bandwidth_mhz: 20          # adds Mbit/s to the output
  # interference: sinr         # add up interference, instead of testing it against a threshold
  # power_backoffs_db: [0, 6]  # a transmitter may also send 6 dB below its full power

objective: sum                 # or max-min, or proportional

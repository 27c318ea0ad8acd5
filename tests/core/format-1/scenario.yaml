# With graph.npz and result.json, the three formats as first released. Never regenerate them.
format: 1
nodes:
  - {id: a, x: 0, y: 0, orientation_deg: 10}
  - {id: b, x: 18, y: 2, z: 3, bearing_deg: 45}
  - {id: c, x: 35, y: -3, tx_power_dbm: 2, antenna: plain}
  - {id: d, x: 52, y: 4}
sessions:
  - {source: a, destination: [c, d], weight: 2, min_rate: 0.1}
  - {source: d, destination: b, max_rate: 9}
antenna: {patterns: builtin, states: 3, receive: omni, polarizations_deg: [0, 60], channels: 2}
antennas:
  plain: {patterns: omni}
links:
  - {tx: a, rx: b, delivery_probability: 0.8}
radio:
  tx_power_dbm: 4
  bandwidth_mhz: 20
  rate_table: [{snr_db: 40, rate: 2}, {snr_db: 48, rate_mbps: 100}]
  shadowing: {sigma_db: 2, seed: 1}
objective: max-min

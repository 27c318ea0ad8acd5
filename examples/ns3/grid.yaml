# Sixteen 802.11a radios, 45 m apart, with two sessions that cross. docs/ns3.md runs them in ns-3.
nodes: nodes.csv
antenna: {patterns: omni}
sessions:
  - {source: a1, destination: d4}
  - {source: a4, destination: d1}
objective: max-min
radio:
  tx_power_dbm: 16
  frequency_mhz: 5180
  bandwidth_mhz: 20
  path_loss_exponent: 3
  noise_dbm: -94
  detection_dbm: -82
  interference_dbm: -90
  rate_table: rates.csv # statelink ns3 rates --slot-us 4300 -o rates.csv

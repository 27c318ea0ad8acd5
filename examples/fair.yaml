# Four sites share two gateways. The school counts double, and the pump needs little.
nodes: tutorial/nodes.csv
antenna: {patterns: tutorial/antenna.csv}
objective: max-min
sessions:
  - {source: farm, destination: [clinic, station]}
  - {source: school, destination: [clinic, station], weight: 2}
  - {source: pump, destination: [clinic, station], max_rate: 0.1}
  - {source: barn, destination: [clinic, station], min_rate: 0.2}
radio:
  tx_power_dbm: 15
  frequency_mhz: 2437
  bandwidth_mhz: 20
  path_loss_exponent: 3
  noise_dbm: -94
  detection_dbm: -82
  interference_dbm: -90

nodes: nodes.csv
antenna: {patterns: antenna.csv}
sessions:
  - {source: farm, destination: station}
  - {source: barn, destination: clinic}
radio:
  tx_power_dbm: 15
  frequency_mhz: 2437
  bandwidth_mhz: 20
  path_loss_exponent: 3
  noise_dbm: -94
  detection_dbm: -82
  interference_dbm: -90

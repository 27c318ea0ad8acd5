nodes:
  - {id: pass, x: 0, y: 0}
  - {id: pass-dish, site: pass, band: backhaul, antenna: dish, bearing_deg: 90}
  - {id: mast-dish, site: mast, band: backhaul, antenna: dish, bearing_deg: 270}
  - {id: mast, x: 4000, y: 0}
  - {id: farm, x: 4300, y: 250}
  - {id: barn, x: 4150, y: -200}
links: losses.csv
antenna: {patterns: omni}
antennas:
  dish: {patterns: dish.csv}
radio:
  tx_power_dbm: 20
  frequency_mhz: 2437
  bandwidth_mhz: 20
  path_loss_exponent: 3
  noise_dbm: -94
  detection_dbm: -82
  interference: sinr
bands:
  backhaul: {frequency_mhz: 5500, bandwidth_mhz: 40, noise_dbm: -91}
sessions:
  - {source: pass, destination: farm}
  - {source: pass, destination: barn}
objective: max-min

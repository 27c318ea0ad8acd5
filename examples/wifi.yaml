# The village with 802.11a/g rates, lossy links and shadowing.
#
# Each threshold is the lowest whole-dB SNR at which the packet error rate is under 10% in
# wmediumd's table tests/signal_table_ieee80211ax (github.com/bcopeland/wmediumd, commit ef669aa).
# That table assumes a noise floor of -91 dBm, and credits IEEE document 802.11-14/0571r12.
# The rates are those of the physical layer, before any overhead.
nodes: tutorial/nodes.csv
antenna: {patterns: tutorial/antenna.csv}
sessions:
  - {source: farm, destination: station}
  - {source: barn, destination: clinic}
links:
  - {tx: school, rx: hall, delivery_probability: 0.6}
radio:
  tx_power_dbm: 15
  frequency_mhz: 2437
  bandwidth_mhz: 20
  path_loss_exponent: 3
  noise_dbm: -91
  detection_dbm: -90
  interference_dbm: -91
  delivery_probability: 0.9
  shadowing: {sigma_db: 4, seed: 1}
  rate_table:
    - {snr_db: 1, rate_mbps: 6}
    - {snr_db: 2, rate_mbps: 9}
    - {snr_db: 4, rate_mbps: 12}
    - {snr_db: 7, rate_mbps: 18}
    - {snr_db: 9, rate_mbps: 24}
    - {snr_db: 13, rate_mbps: 36}
    - {snr_db: 17, rate_mbps: 48}
    - {snr_db: 19, rate_mbps: 54}

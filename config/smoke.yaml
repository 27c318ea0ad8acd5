# A few of the paper's scenarios, enough to run every rule:
#   snakemake all extensions studies --cores 2 --configfile config/smoke.yaml
scenarios: 2
case_study:
  states: [20, 30]
session_sweep:
  sessions: [2]
state_sweep:
  states: [20]
sample:
  networks: 2
size_sweep:
  sides_m: [200, 400]
comparison:
  single_link: 0
  all_active: 1
  networks: 2
  rounds: 20
extensions:
  sessions: 2
  states: 10
  k: [1, 10]
  interference_dbm: [-65, -95]
  frame_slots: [5, 50]
  switch_us: [0, 100]
  state_gain: {patterns: 1}
  sinr_gain: {networks: 2, states: 2, steps: 50_000_000}
  schedulers: {slots: 1000, loads: [0.3, 0.9], load_slots: 500}
  scaling: {networks: 2, small_nodes: 10, small_networks: 3}
ns3:
  networks: 2
  nodes: 7
  side_m: 110
  sessions: 2
  states: 4
  slots: 10
  carrier_sense_dbm: [-82]
  wifi_seconds: 0.1
  wifi_seeds: 1
studies:
  power:
    scenario:
      nodes: [{id: a, x: 0, y: 0}, {id: b, x: 25, y: 5}, {id: c, x: 50, y: 0}]
      sessions: [{source: a, destination: c}]
      antenna: {states: 10}
    key: radio.tx_power_dbm
    values: [0, 10]

# The paper's set-up (section V). config/README.md describes every key.
seed: 1
scenarios: 10 # per sweep point

antenna:
  patterns: builtin # or your own file, folder or glob, with any reader options beside it
network:
  nodes: 20
  side_m: 60
radio:
  tx_power_dbm: 0
  noise_dbm: -95
  detection_dbm: -55
  interference_dbm: -65
  path_loss_exponent: 4

# The paper's algorithms.
solver: cbc # or highs
formulation: reduced # or paper
top_k: 10 # the k of CPH
epsilon: 0.05

# Every limit in CPU seconds is a safety net that no solve should reach. The report warns if one does.
solve_cpu_seconds: 600 # per solve, where a section below sets no limit of its own
verify_cpu_seconds: 600 # per result

case_study: # Table II and Fig. 4
  sessions: [[4, 18], [15, 2]]
  states: [20, 30, 40, 50, 60, 70, 80, 90, 100]
  drawn_states: 20
session_sweep: # Fig. 5
  sessions: [2, 3, 4, 5, 6]
  states: 40
state_sweep: # Figs. 6 and 7a
  sessions: 2
  states: [20, 30, 40, 50, 60, 70]
sample: # claims 2 to 4
  networks: 200 # with every session active; the second antenna gets as many in all
  states: [20, 40, 70]
  second_antenna: builtin-patch # or null
size_sweep: # Fig. 7b
  sides_m: [200, 400, 600, 800, 1000]
  nodes_per_km2: 250
  tx_power_dbm: 15
  sessions: 2
  states: 20
  cpu_seconds: 1200
comparison: # Fig. 8
  sessions: 2
  states: 40
  single_link: 2
  all_active: 2
  networks: 26 # on which claims 6 to 8 are judged
  rounds: null # a budget for each run; without one they run to the end
  printed_solver: highs
  cpu_seconds: 600

extensions:
  sessions: 4
  states: 20
  cpu_seconds: 600
  k: [1, 2, 3, 5, 10, 20]
  interference_dbm: [-55, -65, -75, -85, -95]
  frame_slots: [5, 10, 20, 50, 100, 200]
  slot_us: 1000
  switch_us: [0, 100, 1000]
  state_gain:
    patterns: 8
    polarizations_deg: [0, 90]
    channels: 2
    gap: 0.01
    steps: 500_000_000
    cpu_seconds: 600
  sinr_gain:
    networks: 40
    states: 20
    backoffs_db: [0, 10]
    steps: 5_000_000_000
  schedulers:
    slots: 40_000
    loads: [0.2, 0.4, 0.6, 0.7, 0.8, 0.9]
    load_slots: 8_000
  scaling: # claim 5, on more networks of each size of size_sweep
    networks: 150
    gap: 0.03
    steps: 20_000_000_000
    small_nodes: 50 # networks up to this size vary the most, and are quick to solve exactly
    small_networks: 2000

ns3: # only the target ns3 uses these, and it needs ns-3
  networks: 10
  nodes: 20
  side_m: 150
  sessions: 4
  states: 20
  radio: # 802.11a; the rate table comes from ns-3
    tx_power_dbm: 16
    frequency_mhz: 5180
    bandwidth_mhz: 20
    path_loss_exponent: 3
    noise_dbm: -94
    detection_dbm: -82
    interference_dbm: -90
  gap: 0.01
  steps: 5_000_000_000
  slots: 100
  slot_us: 4300
  carrier_sense_dbm: [-82, -90]
  wifi_seconds: 1
  wifi_seeds: 3

studies: {}

nodes: radios.csv
sites: true
capacities: rates.csv
wires:
  - {tx: exchange, rx: mill, rate_mbps: 1000}
  - {tx: exchange, rx: school, rate_mbps: 500}
sessions:
  - {source: exchange, destination: "*", max_rate_mbps: 100}
objective: max-min
radio: {bandwidth_mhz: 40}

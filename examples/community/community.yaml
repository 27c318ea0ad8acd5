capacities:
  file: links.csv
  where: {type: wifi, status: up}
  columns: {tx: from, rx: to, rate_mbps: quality}
  scale: {rate_mbps: 50}
  fill: {directed: false}
wires:
  file: links.csv
  where: {type: [fibre, vpn], status: up}
  fill: {rate_mbps: 100}
nodes: nodes.csv
sessions:
  - {source: uplink, destination: "*"}
objective: max-min
radio: {bandwidth_mhz: 20}

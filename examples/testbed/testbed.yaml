# Received powers in place of positions and patterns. These figures are made up, in the form
# that a testbed or a ray tracer gives. A combination that is not listed is not heard.
powers: powers.csv
sessions:
  - {source: desk, destination: router}
  - {source: lab, destination: printer}
objective: proportional
radio: {noise_dbm: -92, detection_dbm: -72, interference_dbm: -82, bandwidth_mhz: 20}

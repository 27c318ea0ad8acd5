"""Checking results in ns-3, a packet simulator that shares no code with statelink.

`simulator.cc` is compiled against the user's ns-3 and run as a separate program, by `program.py`.
`network.py` describes a network to it. `rates.py`, `replay.py` and `wifi.py` are its three jobs.
"""

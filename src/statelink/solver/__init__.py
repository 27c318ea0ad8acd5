"""Column generation: from a scenario and its interference model to a result.

solve.py              the entry point, and the default algorithm `exact`
paper_algorithms.py   CPH, RedOpt, OCGOpt, the ε-bounded method and strongest states
cph.py                CPH's pruning, steps 1 to 11 of Algorithm 1
given_slots.py        new shares and routes for slots that are already chosen
served.py             the sessions that have a route
restart.py            a finished result as the start of another solve
objectives/           what is maximised, the bound on it, and max-min levels
column_generation.py  the one loop that all of the above run
master/               the restricted master problem, which sets the prices
pricing/              the pricers, which ask `slots/` for the slots that the prices reward
output/               from the master's solution to a `Result`
"""

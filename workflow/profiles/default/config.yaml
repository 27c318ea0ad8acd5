# After a kill, redo the jobs that were under way without being asked.
rerun-incomplete: true
# The default scheduler solves a MILP with CBC each time a job ends.
scheduler: greedy

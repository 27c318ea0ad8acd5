# After a kill, redo the jobs that were under way without being asked.
rerun-incomplete: true
# The default scheduler solves a MILP with CBC each time a job ends.
scheduler: greedy
# The rate limiter wakes the scheduler once per timespan for every job that has finished. At the
# default of 1 s, that takes a tenth of a core.
max-jobs-per-timespan: 1000/10s
# A real run adds `rules` to this, and so shows its progress alone; see rules/report.smk.
quiet: [host]

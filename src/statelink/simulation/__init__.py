"""Schedulers that run slot by slot, held against the proved limit.

`run` is the loop. It takes the `traffic`, keeps it in `queues`, shows a scheduler the
`network`, and hands its counts to `outcome`. `schedulers` finds a scheduler by its name. The
built-in ones are in `baselines`, `reaim` and `sinr`.
"""

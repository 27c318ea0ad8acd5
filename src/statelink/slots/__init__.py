"""What can be on together: the interference models, behind one interface.

interface.py  what the solver and the analyses may ask of a model
models.py     which model a scenario has
race.py       running exact searches in turns
protocol/     the paper's model, in which pairs of state-links conflict
sinr/         the model in which interference adds up
"""

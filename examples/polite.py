import numpy as np


def make(network):
    rivals = np.array([1 + len(network.conflicts(k)) for k in range(len(network.tx))])

    def choose(weights):
        slot, score = [], weights / rivals
        while score[k := score.argmax()] > 0:
            slot.append(k)
            score[k] = score[network.conflicts(k)] = 0
        return slot

    return choose

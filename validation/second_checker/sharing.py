"""The signed share of a load at y that each girder takes, by three rules. The first axis is the girder."""

import numpy as np

from validation.second_checker.beam import Beam


def lever(girders, y):
    beam = Beam(girders)
    k = beam.span_of(y)
    part = (y - beam.supports[k]) / beam.spans[k]
    return np.array([(k == i) * (1 - part) + (k == i - 1) * part for i in range(len(girders))])


def continuous(girders, y):
    return Beam(girders).reactions(y)


def rigid(girders, y):
    arms = np.array(girders) - np.mean(girders)
    return 1 / len(girders) + np.multiply.outer(arms, y - np.mean(girders)) / (arms @ arms)


RULES = (lever, continuous, rigid)

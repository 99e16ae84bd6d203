"""A bridge as the checker holds it, and the way in to the product."""

from dataclasses import dataclass

import spanproof as sp
from spanproof import toml_text


def text(document):
    return "".join(toml_text.entry(key, value) + "\n" for key, value in document.items())


@dataclass(frozen=True)
class Case:
    """The tables of a case file. Its [bridge.assess] names the one passage and vehicle to check."""

    document: dict

    @property
    def bridge(self):
        return self.document["bridge"]

    @property
    def passage(self):
        return self.bridge["assess"]["passage"]

    @property
    def vehicle(self):
        return self.bridge["assess"]["vehicle"]

    @property
    def has_girders(self):
        return "girders" in self.bridge

    @property
    def spans(self):
        span = self.bridge["span"]
        return span if isinstance(span, list) else [span]

    def changed(self, **keys):
        return Case(self.document | {"bridge": self.bridge | keys})

    def classify(self, models=None):
        case = sp.loads(text(self.document))
        return sp.classify(case, passages=self.passage, vehicles=self.vehicle, models=models, cov=0.2, threads=1).checks

    def shown(self, model):
        chosen = self.changed(assess=self.bridge["assess"] | {"models": [model]})
        return sp.show_model(sp.loads(text(chosen.document)))

"""Everything that `fit intent` learns."""

from dataclasses import dataclass, field

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.behaviour import Behaviour
from pedsafe_ros.intent.decision import PRIOR_WEIGHTS
from pedsafe_ros.intent.paper import PaperModel, prior_model


@dataclass(frozen=True)
class IntentModel:
    """With no arguments, the priors."""

    behaviour: Behaviour = field(default_factory=Behaviour)
    go_weights: Array = field(default_factory=PRIOR_WEIGHTS.copy)  # [phase, term]
    paper: PaperModel = field(default_factory=prior_model)

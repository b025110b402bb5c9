import numpy as np
import pytest
from scipy.special import logit

from pedsafe_ros.sources.existence import ScoreScale


@pytest.mark.parametrize("factor", [1, 100])
@pytest.mark.parametrize("stray", [-3.0, 1.5, 250.0])
def test_one_stray_score_does_not_change_how_later_ones_are_read(factor, stray):
    scale, scores = ScoreScale(), np.array([0.3, 0.8])
    for frame in [scores * factor] * 5 + [np.array([stray])]:
        scale.logits(frame)
    assert scale.logits(scores * factor) == pytest.approx(logit(scores))

"""Logistic regression that stays near a prior where the data are thin."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from pedsafe_ros.geometry import Array


def fit_logistic(terms: Array, outcomes: Array, prior: Array, widths: Array | float) -> Array:
    """The likeliest weights of the N x K `terms`, under independent normal priors."""

    def cost(offsets: Array) -> tuple[float, Array]:
        log_odds = terms @ (prior + widths * offsets)
        value = np.logaddexp(0, log_odds).sum() - log_odds @ outcomes + offsets @ offsets / 2
        return value, widths * ((expit(log_odds) - outcomes) @ terms) + offsets

    found: Array = prior + widths * minimize(cost, np.zeros(len(prior)), jac=True).x
    return found

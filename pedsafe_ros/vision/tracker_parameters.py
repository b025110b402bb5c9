"""The camera tracker's settings."""

from typing import Literal

from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.vision.walking import BETAS

Term = Literal["none", "P1", "P2", "P3", "A1", "A2", "A3", "A4", "A5", "A6"]

# Table 2 of the paper where it gives a value, and otherwise the posterior means of table 1.
PAPER_BETAS = (-0.39, -3.06, 16.93, -0.39, -0.488, -2.28, -68.258, -23.339, 10.07, -5.63, -0.49)


class TrackerParameters(Parameters):
    presets = {  # noqa: RUF012
        "paper": {
            "particles": 200,
            "use_detections": False,
            "walking_model": True,
            "histogram": "previous_frame",
            "colour_c": 0.658,
            "learned_terms": ("none",),
            "estimate_tilt": False,
            "max_unseen": 1.0,
        }
    }

    preset: Literal["default", "paper"] = parameter(
        "default", "'paper' is the method of Nakanishi, Ishikawa and Fuse (2015)"
    )
    seed: int = parameter(0, "Seed of the random numbers", ge=0)
    particles: int = parameter(96, "Particles for each person", ge=44, le=5000)
    use_detections: bool = parameter(
        True,
        "Weigh particles by detections and estimate each person's size. If false, detections "
        "only start and end tracks, and everyone is 0.4 by 1.6 m",
    )
    histogram: Literal["robust", "previous_frame", "none"] = parameter(
        "robust",
        "The colours to look for: a slow mean of clear views with the background played down, "
        "those at the last frame's estimate, or none",
    )
    colour_form: Literal["exponential", "linear"] = parameter(
        "exponential", "Likelihood of a Bhattacharyya coefficient B: exp(cB) or 1 + cB"
    )
    colour_c: float = parameter(20.0, "The c of that likelihood", gt=0, le=1000)
    walking_model: bool = parameter(
        False,
        "Move particles by the discrete-choice walking model, which uses the site and `betas`",
    )
    betas: tuple[float, ...] = parameter(
        PAPER_BETAS,
        "The walking model's coefficients: " + ", ".join(BETAS),
        min_length=len(BETAS),
        max_length=len(BETAS),
    )
    learned_terms: tuple[Term, ...] = parameter(
        ("A1", "A2", "A3"),
        "Terms whose coefficients are part of each person's state: P1 to P3, A1 to A6, or none",
    )
    beta_prior: Literal["normal", "uniform"] = parameter(
        "normal", "Where learned coefficients start: around betas, or anywhere from -5 to 5"
    )
    estimate_tilt: bool = parameter(
        True, "Follow the camera's shake, the ground's tilt and the mount's error"
    )
    box_margin: float = parameter(
        0.03, "How much taller than a person the detector's boxes are, as a share", ge=-0.3, le=0.5
    )
    max_unseen: float = parameter(
        15.0,
        "How long someone out of sight may still be found again; at most 6 without colour",
        "s",
        gt=0,
        le=60,
    )
    confident_score: float = parameter(
        0.0,
        "The detector's usual score for a person in plain view; 0 takes scores as they are",
        ge=0,
        lt=1,
    )

"""A small filmed world for the camera tests. It projects with OpenCV, not as the tracker does."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.vision.camera import Camera, Lens

LENS = Lens(640, 360, 500, 500, 320, 180)
RED, BLUE = (40, 40, 200), (200, 90, 30)


def mounted(height=1.5, pitch=0.0, lens=LENS):
    """Looking along +x, and down by `pitch`."""
    pose = np.eye(4)
    level = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
    pose[:3, :3], pose[2, 3] = Rotation.from_euler("y", pitch).as_matrix() @ level, height
    return Camera(lens, pose)


@dataclass
class Figure:
    x: float
    y: float
    height: float = 1.75
    colour: tuple = RED


def pixels(lens, points):
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]], float)
    distortion = np.array(lens.distortion or [0] * 4, float)
    project = cv2.fisheye.projectPoints if lens.model == "equidistant" else cv2.projectPoints
    return project(np.array(points, float)[:, None], np.zeros(3), np.zeros(3), matrix, distortion)[
        0
    ][:, 0]


def box_of(figure, camera):
    """Around an upright cylinder, cut at the picture's border."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    rings = [(0.1, 0), (0.18 * figure.height, figure.height / 2), (0.0, figure.height)]
    points = [
        (figure.x + r * np.cos(a), figure.y + r * np.sin(a), z) for r, z in rings for a in angles
    ]
    seen = pixels(camera.lens, (points - camera.position) @ camera.ground_from_optical[:3, :3])
    start, end = (
        corner.clip(0, camera.lens.size) for corner in (seen.min(axis=0), seen.max(axis=0))
    )
    return np.concatenate([start, end - start])


def detect(figures, camera, rng=None, score=0.9):
    rows = np.array([[*box_of(figure, camera), score] for figure in figures]).reshape(-1, 5)
    if rng is not None:
        rows[:, :4] += rng.normal(0, 0.02, (len(rows), 4)) * rows[:, 3:4]
    return rows


def picture(figures, camera):
    image = np.full((int(camera.lens.height), int(camera.lens.width), 3), 130, np.uint8)
    for figure in sorted(figures, key=lambda figure: -figure.x):
        left, top, width, height = box_of(figure, camera)
        ellipse = ((left + width / 2, top + height / 2), (0.8 * width, height), 0)
        cv2.ellipse(image, ellipse, figure.colour, -1)
    return image


def driving(t, speed, yaw_rate=0.0):
    """From the origin, at first along +x."""
    heading = yaw_rate * t
    place = speed * t * np.sinc(heading / 2 / np.pi) * np.exp(0.5j * heading)
    return EgoState(t, place.real, place.imag, heading, speed, yaw_rate, np.eye(5) * 1e-4)


def seen_from(ego, x, y, height=1.75):
    place = complex(x - ego.x, y - ego.y) * np.exp(-1j * ego.heading)
    return Figure(place.real, place.imag, height)

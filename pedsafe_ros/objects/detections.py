"""One frame of a 3D detector."""

from dataclasses import dataclass, fields, replace

import numpy as np

from pedsafe_ros.geometry import Array

_PERSON_HEIGHT, _PERSON_WIDTH = (0.7, 2.4), 1.3  # m


@dataclass(frozen=True)
class Objects:
    """A row an object. What the detector does not state is NaN or empty, and 0 for a size."""

    classes: Array  # in lower case
    scores: Array
    ids: Array  # text, from a source that tracks
    centres: Array  # N x 3
    sizes: Array  # length, width, height
    velocities: Array  # N x 3, over the ground
    position_covariances: Array  # N x 3 x 3
    velocity_covariances: Array

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, rows: Array) -> "Objects":
        return Objects(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def person_shaped(self) -> Array:
        """Or of no stated size."""
        heights, widths = self.sizes[:, 2], self.sizes[:, :2].max(axis=1)
        low, high = _PERSON_HEIGHT
        return np.asarray(
            (((low < heights) & (heights < high)) | (heights == 0)) & (widths < _PERSON_WIDTH)
        )

    def transformed(self, parent_from_child: Array) -> "Objects":
        """By a 4 x 4 matrix."""
        turn, shift = parent_from_child[:3, :3], parent_from_child[:3, 3]
        return replace(
            self,
            centres=self.centres @ turn.T + shift,
            velocities=self.velocities @ turn.T,
            position_covariances=turn @ self.position_covariances @ turn.T,
            velocity_covariances=turn @ self.velocity_covariances @ turn.T,
        )

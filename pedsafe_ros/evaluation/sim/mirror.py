"""A scenario reflected north to south, which turns right-hand traffic into left-hand traffic."""

from dataclasses import dataclass, replace

from pedsafe_ros.evaluation.sim.motion import Mover, Pose
from pedsafe_ros.evaluation.sim.world import Block, Scenario


@dataclass(frozen=True)
class _Reflected:
    motion: Mover

    def at(self, t: float) -> Pose:
        x, y, heading, speed, yaw_rate, acceleration = self.motion.at(t)
        return Pose(x, -y, -heading, speed, -yaw_rate, acceleration)


def mirrored(scenario: Scenario) -> Scenario:
    crosswalks = tuple(replace(c, edges=c.edges * (1, -1)) for c in scenario.site.crosswalks)
    return replace(
        scenario,
        ego=replace(scenario.ego, motion=_Reflected(scenario.ego.motion)),
        people=lambda t: [replace(p, motion=_Reflected(p.motion)) for p in scenario.people(t)],
        vehicles=[replace(v, motion=_Reflected(v.motion)) for v in scenario.vehicles],
        buildings=[_flipped(block) for block in scenario.buildings],
        roads=[_flipped(block) for block in scenario.roads],
        site=replace(scenario.site, crosswalks=crosswalks),
    )


def _flipped(block: Block) -> Block:
    return block._replace(y=-block.y, heading=-block.heading)

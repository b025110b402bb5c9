"""From any mix of measurements to the vehicle's state: starting, standing, outliers and loss."""

import cmath
import math
from collections import defaultdict

import numpy as np

from pedsafe_ros.ego.covariance import trace, with_least_variance
from pedsafe_ros.ego.cross_check import CrossCheck, Witness
from pedsafe_ros.ego.filter import Innovation, MotionFilter
from pedsafe_ros.ego.frame import FLAT, LocalFrame
from pedsafe_ros.ego.gyro_check import GyroCheck
from pedsafe_ros.ego.measurements import (
    ODOMETRY_COVARIANCE,
    Fix,
    GroundVelocity,
    Gyro,
    Heading,
    Measurement,
    Pose,
    Wheels,
)
from pedsafe_ros.ego.motion import (
    GYRO_BIAS,
    HEADING,
    MOTION,
    POSE,
    POSITION,
    SPEED,
    YAW_RATE,
    Regime,
    X,
    Y,
)
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.standstill import Standstill
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.ego.trail import Trail
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import wrap_angle

_FIXED_COVARIANCE = np.diag([0.05, 0.05, 0.01, 0.001, 0.001]) ** 2

MAX_LAG = 1.5  # s behind the newest measurement
_LONGEST_SILENCE = 10.0  # s of fixes and odometry, after which the estimate starts again
_FRESH = 0.6  # s for which wheels and gyro count as present
_GATE = 5.0  # standard deviations
_PATIENCE = 3  # outliers in a row, after which the sensor is believed and not the filter
_FIX_PATIENCE = 1.5  # s, likewise
_RELAPSE = 15.0  # s; fixes that are lost twice in this time show that the heading is wrong
_LOST_HEADING = 0.8  # rad of standard deviation, past which linearising is meaningless
_MAX_REVERSE_SPEED = 3.0  # m/s; a vehicle that seems to reverse faster, or farther, faces that way
_MAX_REVERSE_DISTANCE = 20.0  # m

_GYRO_PERIOD = 0.04  # s; faster samples are averaged
_GYRO_SIGMA = 0.01  # rad/s
_WHEEL_YAW_RATE_SIGMA = 0.03  # rad/s
_DOPPLER_SIGMA = 0.2  # m/s
_DOPPLER_SIGMA_PER_JITTER = 0.2  # 1/s
_DOPPLER_SIGNIFICANT = 4.0  # standard deviations; a slower course is mostly noise
_UNSEEN_SPEED = 3.0  # m/s that fixes may hide until they show a course
_UNSEEN_TURN = 0.1  # rad/s


class Navigator:
    def __init__(self, settings: EgoParameters, origin: tuple[float, ...] | None = None) -> None:
        """`origin` counts if the settings give none, unless the first fix is far from it."""
        origin = settings.origin or origin
        self.settings = settings
        self.frame = LocalFrame(*origin) if origin else None
        self._external = settings.position_source == "odometry" or bool(settings.fixed_pose)
        self._z = 0.0
        self.gyro_check = GyroCheck()
        self.has_fix = False  # until then, `map` is the odometry's frame
        self._restart(-math.inf)

    def _restart(self, t: float) -> None:
        self._filter = MotionFilter(t, self.settings.gnss_correlation_time)
        self._trail = Trail(self.settings.gnss_correlation_time)
        self._heard: dict[str, float] = defaultdict(lambda: -math.inf)
        self._outliers: dict[str, int] = defaultdict(int)
        self._gyro_samples: list[float] = []
        self._fix: Fix | None = None  # the newest
        self._fix_position = 0j
        self._inflation = np.zeros((2, 2))
        self._standstill = Standstill(self.settings.standstill_speed)
        self._cross_check = CrossCheck()
        self._reversed = 0.0
        self._agreeing_fixes = 0
        # Until this is true the filter reckons in a frame of its own, which the trail will turn.
        self._aligned = False

    @property
    def placed(self) -> bool:
        """Whether the state is in the map that the origin and the site speak of."""
        return self.has_fix or self._external

    @property
    def contradiction(self) -> str:
        """Which sensors disagree with no majority to settle it; the state may then be wrong."""
        return self._cross_check.contradiction

    @property
    def outvoted(self) -> str:
        """Which sensor is left out, and why."""
        return self._cross_check.outvoted

    def add(self, measurement: Measurement) -> None:
        """Raises `BadMessage` for one that is too late, or that the others contradict."""
        t = measurement.t
        if t < self._filter.t - MAX_LAG:
            raise BadMessage(f"it is {self._filter.t - t:.1f} s older than other sensors' data")
        if self._silence(t) > max(self.settings.sensor_timeout, _LONGEST_SILENCE):
            if not isinstance(measurement, Fix | Wheels | Pose):
                return
            self._resume(t)
        self._check_raw(measurement)
        if isinstance(measurement, Gyro):
            if Witness.GYRO in self._cross_check.left_out:
                return
            self._gyro_samples.append(measurement.yaw_rate)
            if t < self._heard["gyro"] + _GYRO_PERIOD:
                return
        self._advance(t)
        match measurement:
            case Wheels():
                self._add_wheels(measurement)
            case Gyro():
                self._add_gyro(t)
            case Fix() if not self._external:
                self._add_fix(measurement)
            case GroundVelocity() if self._fix:
                self._add_ground_velocity(measurement, self._fix)
            case Heading() if self._fix and Witness.HEADING not in self._cross_check.left_out:
                self._add_heading(measurement)
            case Pose() if not self.has_fix:
                self._add_pose(measurement)
        self._standstill.judge(self._filter, self._regime())

    def restart(self) -> None:
        """Forget all but the origin, as when a log's time jumps back."""
        self._restart(-math.inf)

    def state(self, t: float) -> EgoState | None:
        """The estimate run forward to `t`; None before the sensors start and once they are lost."""
        if self.settings.fixed_pose:
            east, north, heading = self.settings.fixed_pose
            return EgoState(t, east, north, heading, 0.0, 0.0, _FIXED_COVARIANCE)
        if not self._tracking(t) or (self.has_fix and not self._fix):
            return None
        x, P = self._filter.predicted(t, self._regime())
        mean, covariance = x[MOTION].copy(), P[MOTION, MOTION].copy()
        covariance[POSITION, POSITION] += self._inflation
        if self._fix and not self._aligned:
            if not (self._fresh("wheels") or self._has_doppler(t)):
                mean[SPEED], covariance[SPEED, SPEED] = 0.0, _UNSEEN_SPEED**2
            pace = mean[SPEED] ** 2 + covariance[SPEED, SPEED]
            covariance = np.diag(covariance.diagonal())
            mean[POSE] = self._fix_position.real, self._fix_position.imag, 0.0
            unseen = pace * (t - self._heard["fix"]) ** 2
            reach = math.hypot(*self._fix.lever_arm) ** 2 / 2  # the antenna may be to any side
            covariance[POSITION, POSITION] = self._fix.covariance + (reach + unseen) * np.eye(2)
            covariance[HEADING, HEADING] = math.pi**2 / 3
        east, north, heading, speed, yaw_rate = mean.tolist()
        z = 0.0 if self.has_fix else self._z
        return EgoState(t, east, north, heading, speed, yaw_rate, covariance, z)

    def seconds_without_fix(self, t: float) -> float:
        return t - self._heard["fix"]

    def _check_raw(self, measurement: Measurement) -> None:
        """Before any gate, so that the check hears what the filter refuses."""
        if self.settings.fixed_pose:
            return
        check, known = self._cross_check, self._cross_check.left_out
        if isinstance(measurement, (Gyro, Wheels)):
            check.add(measurement)
            self.gyro_check.add(measurement)
        elif isinstance(measurement, Fix) and not self._external:
            place = self._locate(measurement)
            check.add_fix(measurement.t, *place)
            self.gyro_check.add_fix(measurement.t, *place)
        elif isinstance(measurement, Heading) and self._fix:
            check.add(measurement)
        for witness in check.left_out - known:
            self._leave_out(witness)

    def _leave_out(self, witness: Witness) -> None:
        """Forget what a sensor taught the filter before it was left out."""
        if witness is Witness.WHEEL_YAW and self._fresh("gyro"):
            return  # it was not in use
        if witness is Witness.SPEED:
            self._heard["wheels"] = self._heard["wheel yaw"] = -math.inf
        self._gyro_samples.clear()
        self._filter.forget_turning()
        self._lose_heading()

    def _locate(self, fix: Fix) -> tuple[float, float]:
        place = (fix.latitude, fix.longitude)
        is_free = not (self.has_fix or self.settings.origin)
        if self.frame is None or (is_free and math.hypot(*self.frame.to_local(*place)) > FLAT):
            self.frame = LocalFrame(*place)
        return self.frame.to_local(fix.latitude, fix.longitude)

    def _tracking(self, t: float) -> bool:
        if self._external and self._heard["pose"] == -math.inf:
            return False
        return self._silence(t) <= self.settings.sensor_timeout

    def _silence(self, t: float) -> float:
        return t - max(self._heard["fix"], self._heard["wheels"], self._heard["pose"])

    def _resume(self, t: float) -> None:
        """After a long silence. Odometry alone goes on from where it was."""
        pose = self._filter.x[POSE]
        self._restart(t)
        self._filter.x[POSE] = pose

    def _fresh(self, source: str) -> bool:
        return self._filter.t - self._heard[source] < _FRESH

    def _has_doppler(self, t: float) -> bool:
        return t - self._heard["doppler"] < self.settings.sensor_timeout

    def _regime(self) -> Regime:
        heard, t = self._heard, self._filter.t
        turning_measured = t - heard["gyro"] < _FRESH or t - heard["wheel yaw"] < _FRESH
        return Regime(self._standstill.standing, turning_measured, t - heard["wheels"] < _FRESH)

    def _advance(self, t: float) -> None:
        if t <= self._filter.t:
            return
        if not self._standstill.standing:
            backwards = -self._filter.mean(SPEED) * (t - self._filter.t)
            self._reversed = max(self._reversed + backwards, 0.0)
        self._filter.advance(t, self._regime())

    def _lose_heading(self) -> None:
        self._aligned = False
        self._trail.start_anew(self._filter.t)

    def _correct(self, innovation: Innovation) -> None:
        self._filter.correct(innovation, hold_heading=self._standstill.standing)

    def _agrees(self, source: str, innovation: Innovation, slack: float) -> bool:
        """Raises for an outlier; false once they persist, so that the filter must give way."""
        distance = innovation.distance(slack)
        if not distance > _GATE:
            self._outliers[source] = 0
            return True
        self._outliers[source] += 1
        patient = self._outliers[source] < _PATIENCE
        if source == "fix":  # an estimate that rests on a few fixes has no right to refuse the next
            brief = self._filter.t - self._heard[source] < _FIX_PATIENCE
            sound = self._agreeing_fixes >= _PATIENCE and self._tracking(self._filter.t)
            patient = sound and (brief or self._outliers[source] == 1)
        if patient:
            raise BadMessage(f"the {source} is {distance:.0f} sigma from the estimate")
        self._outliers[source] = 0
        return False

    def _add_fix(self, fix: Fix) -> None:
        position, motion = complex(*self._locate(fix)), self._filter
        if self._aligned and motion.sigma(HEADING) > _LOST_HEADING:
            self._lose_heading()
        if self._aligned:
            self._follow_fix(fix, position)
        x, y, heading = motion.x[POSE].tolist()
        reckoned = complex(x, y) + cmath.rect(1.0, heading) * complex(*fix.lever_arm)
        variance = trace(fix.covariance)
        self._trail.add(fix.t, position, reckoned, variance)
        self._standstill.follow(fix.t, position, self._trail.jitter * variance)
        self._fix, self._fix_position = fix, position
        self._heard["fix"], self.has_fix = fix.t, True
        if not self._aligned:
            self._seek_course(fix)
        self._bound_covariance(fix)

    def _bound_covariance(self, fix: Fix) -> None:
        """However many fixes agree, they may share one error: claim no more than the receiver."""
        stated = max(self._trail.jitter, 1.0) * fix.covariance
        self._inflation = with_least_variance(stated - self._filter.P[POSITION, POSITION], 0.0)

    def _follow_fix(self, fix: Fix, position: complex) -> None:
        self._filter.expect_gnss_error(fix.covariance)
        noise = self._trail.jitter * fix.covariance
        innovation = self._filter.fix(fix.t, position, complex(*fix.lever_arm), noise)
        if self._agrees("fix", innovation, slack=0.2):
            self._correct(innovation)
            self._agreeing_fixes += 1
            self._face_forward()
        elif self._fresh("wheels") and fix.t > self._heard["jump"] + _RELAPSE:
            self._heard["jump"] = fix.t
            self._place(fix, position)
        else:
            self._lose_heading()

    def _place(self, fix: Fix, position: complex) -> None:
        lag = self._filter.t - fix.t
        offset = self._filter.mean(SPEED) * lag - complex(*fix.lever_arm)
        variance = (abs(offset) * self._filter.sigma(HEADING)) ** 2
        variance += (lag * self._filter.sigma(SPEED)) ** 2
        noise = self._trail.jitter * fix.covariance + variance * np.eye(2)
        forward = cmath.rect(1.0, self._filter.mean(HEADING))
        self._filter.place_at_fix(position + forward * offset, fix.covariance, noise)

    def _align(self) -> None:
        """The filter's heading has just been set in `map`; bring its position there too."""
        assert self._fix
        self._place(self._fix, self._fix_position)
        self._bound_covariance(self._fix)
        self._aligned, self._reversed, self._agreeing_fixes = True, 0.0, 0

    def _seek_course(self, fix: Fix) -> None:
        with_wheels = self._fresh("wheels")
        course = self._trail.course(fix.covariance, with_wheels)
        if course is None:
            return
        heading, sigma = course.direction, course.sigma
        if with_wheels:
            heading += self._filter.mean(HEADING) - course.reckoned_direction
        else:
            speed = course.length / course.duration
            if self._has_doppler(self._filter.t) and speed > 2 * abs(self._filter.mean(SPEED)) + 1:
                return  # the fixes are settling, not travelling
            self._filter.set_one(SPEED, speed, math.hypot(speed * sigma, 1.0))
        if not (with_wheels and self._regime().turning_measured):
            sigma = math.hypot(sigma, min(_UNSEEN_TURN * course.duration, 0.4))
        self._filter.set_one(HEADING, wrap_angle(heading), sigma)
        self._standstill.standing = False
        self._align()

    def _face_forward(self) -> None:
        """GNSS alone cannot tell driving from reversing; the first course may have been either."""
        if self._fresh("wheels") or self._filter.t < self._heard["heading"] + _RELAPSE:
            self._reversed = 0.0
            return
        too_fast = self._filter.mean(SPEED) + 2 * self._filter.sigma(SPEED) < -_MAX_REVERSE_SPEED
        if too_fast or self._reversed > _MAX_REVERSE_DISTANCE:
            self._filter.reverse()
            self._reversed = 0.0

    def _add_ground_velocity(self, measured: GroundVelocity, fix: Fix) -> None:
        velocity = complex(measured.east, measured.north)
        speed = abs(velocity)
        # What makes fixes jitter, such as reflections and few satellites, spoils velocity too.
        jitter = math.sqrt(self._trail.jitter * trace(fix.covariance) / 2)
        noise = _DOPPLER_SIGMA + _DOPPLER_SIGMA_PER_JITTER * jitter
        if self._aligned:
            innovation = self._filter.ground_velocity(
                measured.t, velocity, complex(*measured.lever_arm), noise
            )
            if self._agrees("GNSS velocity", innovation, slack=0.5):
                self._correct(innovation)
            else:
                self._lose_heading()
        if not self._aligned:
            if not self._fresh("wheels"):
                self._filter.set_one(SPEED, speed, noise)
            if min(speed, abs(self._filter.mean(SPEED))) > _DOPPLER_SIGNIFICANT * noise:
                facing = velocity if self._filter.mean(SPEED) > 0 else -velocity
                sigma = math.hypot(noise / speed, 0.05)
                self._filter.set_one(HEADING, cmath.phase(facing), sigma)
                self._align()
        self._heard["doppler"] = measured.t

    def _add_heading(self, measured: Heading) -> None:
        self._filter.expect_compass_error(measured.sigma)
        innovation = self._filter.compass(measured.t, measured.heading, measured.sigma)
        if self._aligned and self._agrees("heading", innovation, slack=0.05):
            self._filter.correct(innovation)
        else:
            self._filter.place_at_heading(wrap_angle(measured.heading), measured.sigma)
        if not self._aligned:
            self._align()
        self._heard["heading"] = measured.t

    def _add_pose(self, measured: Pose) -> None:
        x, y, heading = measured.pose
        speed, yaw_rate = self._filter.mean(SPEED), self._filter.mean(YAW_RATE)
        lag = self._filter.t - measured.t
        x, y = x + speed * lag * math.cos(heading), y + speed * lag * math.sin(heading)
        self._filter.set([X, Y, HEADING], [x, y, heading + yaw_rate * lag], measured.covariance)
        self._heard["pose"], self._z = measured.t, measured.z

    def _add_wheels(self, wheels: Wheels) -> None:
        if Witness.SPEED in self._cross_check.left_out:
            raise BadMessage("the wheels stand still while the fixes show travel")
        innovation = self._filter.wheel_speed(wheels.t, wheels.speed, wheels.speed_sigma)
        if self._fresh("wheels") and self._agrees("wheel speed", innovation, slack=0.4):
            self._correct(innovation)
        else:
            self._filter.set_one(SPEED, wheels.speed, wheels.speed_sigma + 0.03 * abs(wheels.speed))
        self._heard["wheels"] = wheels.t
        if wheels.yaw_rate is not None and Witness.WHEEL_YAW not in self._cross_check.left_out:
            self._heard["wheel yaw"] = wheels.t
            if not self._fresh("gyro"):
                sigma = _WHEEL_YAW_RATE_SIGMA
                self._correct(self._filter.linear(wheels.yaw_rate, sigma, {YAW_RATE: 1.0}))
        if not self.has_fix and self._heard["pose"] == -math.inf:
            self._filter.set([X, Y, HEADING], self._filter.x[POSE], ODOMETRY_COVARIANCE)

    def _add_gyro(self, t: float) -> None:
        yaw_rate = sum(self._gyro_samples) / len(self._gyro_samples)
        self._gyro_samples.clear()
        innovation = self._filter.linear(yaw_rate, _GYRO_SIGMA, {YAW_RATE: 1.0, GYRO_BIAS: 1.0})
        self._agrees("turn rate", innovation, slack=0.15)
        self._correct(innovation)
        self._heard["gyro"] = t
        self._standstill.judge(self._filter, self._regime())
        if self._standstill.standing and self._fresh("wheels"):  # then the gyro reads its own bias
            self._correct(self._filter.linear(0.0, _GYRO_SIGMA, {YAW_RATE: 1.0}))

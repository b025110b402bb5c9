"""Video files, folders of pictures, and MOTChallenge sequence folders."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.formats.pictures import MAX_PIXELS, BitDepth, decode_picture
from pedsafe_ros.formats.text import read_text
from pedsafe_ros.geometry import Array

MIN_FPS, MAX_FPS = 0.1, 1000.0
_PICTURES = {".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp"}
_VIDEOS = {".avi", ".mp4", ".mkv", ".mov", ".webm", ".m4v", ".mpg", ".mpeg", ".ts"}
_CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Footage:
    fps: float
    length: int  # frames, as far as is known beforehand
    size: tuple[int, int] | None  # width, height
    video: Path | None = None
    pictures: tuple[Path, ...] = ()
    info: Path | None = None  # seqinfo.ini

    @property
    def files(self) -> tuple[Path | None, ...]:
        return self.video, self.info, *self.pictures

    @property
    def has_pictures(self) -> bool:
        return bool(self.video or self.pictures)

    def images(self) -> Iterator[Array]:
        """BGR, all of one size."""
        if self.video:
            yield from _decoded(self.video, self.length)
        depth = BitDepth()
        for path in self.pictures:
            image = _read_picture(path, depth)
            if image.shape[1::-1] != self.size:
                raise InputError(f"{path}: is not the size of {self.pictures[0].name}")
            yield image


def open_footage(path: Path, fps: float | None = None) -> Footage:
    """The frame rate is `fps`, else that of a seqinfo.ini in or beside `path`, else the video's."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    info = _SequenceInfo(path)
    fps = fps or info.number("frameRate", MIN_FPS, MAX_FPS)
    video, pictures = (None, _pictures(path, info)) if path.is_dir() else (path, ())
    if path.is_dir() and not pictures:
        videos = _files(path, _VIDEOS)
        if len(videos) > 1:
            raise InputError(f"{path}: holds {len(videos)} videos; name one of them")
        video = videos[0] if videos else None
    size: tuple[int, int] | None
    if video:
        length, size, header_fps = _probe(video)
        fps = fps or (header_fps if MIN_FPS <= header_fps <= MAX_FPS else None)
    elif pictures:
        height, width = _read_picture(pictures[0]).shape[:2]
        length, size = len(pictures), (width, height)
    else:
        width, height = (int(info.number(side, 1, 16384) or 0) for side in ("imWidth", "imHeight"))
        length = int(info.number("seqLength", 0, 10_000_000) or 0)
        size = (width, height) if width and height else None
    if not fps:
        raise InputError(f"{path}: has no frame rate; give --fps")
    return Footage(fps, length, size, video, pictures, info.path)


@contextmanager
def video_writer(
    path: Path, fps: float, size: tuple[int, int]
) -> Iterator[Callable[[Array], object]]:
    if path.suffix.lower() not in _CODECS:
        raise InputError(f"{path}: expected a name that ends in {', '.join(_CODECS)}")
    with atomic_file(path) as partial:
        writer = cv2.VideoWriter(
            str(partial), cv2.VideoWriter.fourcc(*_CODECS[path.suffix.lower()]), fps, size
        )
        if not writer.isOpened():
            raise InputError(f"{path}: OpenCV cannot write this video")
        try:
            yield writer.write
        finally:
            writer.release()


class _SequenceInfo:
    def __init__(self, source: Path) -> None:
        folders = [source] if source.is_dir() else []
        files = [folder / "seqinfo.ini" for folder in (*folders, source.absolute().parent)]
        self.path = next((file for file in files if file.is_file()), None)
        text = read_text(self.path) if self.path else ""
        lines = re.findall(r"^[ \t]*(\w+)[ \t]*[=:][ \t]*(.*?)\s*$", text, re.MULTILINE)
        self.values = {name.lower(): value for name, value in lines}

    def number(self, name: str, low: float, high: float) -> float | None:
        if (text := self.values.get(name.lower())) is None:
            return None
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise InputError(f"{self.path}: {name} is '{text}'; expected {low:g} to {high:g}")
        return value


def _pictures(folder: Path, info: _SequenceInfo) -> tuple[Path, ...]:
    """Beside a video, such as their own annotated one, only a numbered run of them counts."""
    inner = folder / info.values.get("imdir", "img1")
    found = _files(inner if inner.is_dir() else folder, _PICTURES)
    steps = _numbering_steps(found)
    if not inner.is_dir() and (videos := _files(folder, _VIDEOS)):
        if not len(steps) or (steps != 1).any():
            return ()
        _log.warning("%s: using its %d pictures, not %s", folder, len(found), videos[0].name)
    if 1 in steps and (steps != 1).any():
        place = int(np.argmax(steps != 1))
        raise InputError(
            f"{found[place + 1]}: follows {found[place].name}; a frame is missing or doubled"
        )
    return tuple(found)


def _numbering_steps(pictures: list[Path]) -> Array:
    """Empty unless they are named alike but for a last number, such as frame_9 and frame_10."""
    names = [m for path in pictures if (m := re.fullmatch(r"(.*?)(\d{1,18})(\D*)", path.stem))]
    alike = len(names) == len(pictures) and len({name.group(1, 3) for name in names}) == 1
    return np.diff([int(name[2]) for name in names if alike])


def _files(folder: Path, suffixes: set[str]) -> list[Path]:
    """In natural order: 9.jpg before 10.jpg."""
    found = [p for p in folder.iterdir() if p.suffix.lower() in suffixes and p.name[0] != "."]
    return sorted(found, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(24), p.name))


def _read_picture(path: Path, depth: BitDepth | None = None) -> Array:
    data = np.fromfile(path, np.uint8)
    try:
        return decode_picture(data, path.suffix[1:], depth=depth)
    except BadMessage as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def _capture(path: Path) -> Iterator[cv2.VideoCapture]:
    # An absolute path, so that FFmpeg takes no name for a URL.
    capture = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
    try:
        yield capture
    finally:
        capture.release()


def _probe(path: Path) -> tuple[int, tuple[int, int], float]:
    with _capture(path) as capture:
        width, height = (
            capture.get(cv2.CAP_PROP_FRAME_WIDTH),
            capture.get(cv2.CAP_PROP_FRAME_HEIGHT),
        )
        if width * height > MAX_PIXELS:
            raise InputError(
                f"{path}: is {width:.0f} x {height:.0f}; the limit is {MAX_PIXELS} pixels"
            )
        good, image = capture.read()
        if not good or path.suffix.lower() in (".txt", ".ini"):  # FFmpeg would draw the text
            raise InputError(f"{path}: not a video that OpenCV can read")
        length = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
        return length, (image.shape[1], image.shape[0]), capture.get(cv2.CAP_PROP_FPS)


def _decoded(path: Path, promised: int) -> Iterator[Array]:
    count = 0
    with _capture(path) as capture:
        while (image := capture.read()[1]) is not None:
            count += 1
            yield image
    if count < promised - 1:
        _log.warning("%s: only %d of its %d frames could be read", path, count, promised)

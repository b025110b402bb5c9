"""Detector weights: the cache, the download, and loading."""

import hashlib
import logging
import os
from collections.abc import Sequence
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

import cv2
from tqdm import tqdm

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.vision.detector import Detector, DetectorParameters, HogDetector, YoloDetector

MODEL_URL = (
    "https://github.com/Megvii-BaseDetection/YOLOX/releases/download/0.1.1rc0/yolox_nano.onnx"
)
MODEL_SHA256 = "c789161ed43c8269fcd4e67c67eeeb4e80c622da2eb296a20bc6007bd18a0b7d"
NO_MODEL = (
    "no model, so the HOG detector runs, which is unfit for driving: it takes about a second a "
    "picture and misses far people. `pedsafe get-model` gets a model"
)

_MAX_BYTES = 2**30
_GPU_PROVIDERS = ("CUDA", "MIGraphX", "ROCM", "Dml", "CoreML")  # TensorRT takes minutes to start
_PROVIDER_SUFFIX = "ExecutionProvider"

_log = logging.getLogger(__name__)


def cached_model() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "pedsafe_ros" / "yolox_nano.onnx"


def download_model(url: str, sha256: str) -> Path:
    """Fill the cache, unless it holds that file already."""
    path = cached_model()
    if path.is_file() and _digest(path) == sha256:
        return path
    with atomic_file(path) as partial:
        try:
            _fetch(url, partial)
        except (OSError, ValueError, HTTPException) as error:
            raise InputError(
                f"{url}: {error}; or get the file elsewhere and copy it to {path}"
            ) from None
        if _digest(partial) != sha256:
            raise InputError(f"{url}: its SHA-256 is {_digest(partial)}, not {sha256}")
    return path


def load_detector(settings: DetectorParameters) -> Detector:
    if settings.model:
        return _load_network(Path(settings.model), settings)
    if cached_model().is_file():
        return _load_network(cached_model(), settings)
    if not hasattr(cv2, "HOGDescriptor"):
        raise InputError("no model, and this OpenCV has no HOG detector; run `pedsafe get-model`")
    _log.warning(NO_MODEL)
    return HogDetector(settings)


def _load_network(path: Path, settings: DetectorParameters) -> Detector:
    import onnxruntime  # slow to import, and needed only here

    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = settings.threads
    options.log_severity_level = 4
    wanted = choose_provider(settings.provider, onnxruntime.get_available_providers())
    providers = list(dict.fromkeys([wanted, f"CPU{_PROVIDER_SUFFIX}"]))
    try:
        session = onnxruntime.InferenceSession(str(path), options, providers)
        detector = YoloDetector(session, settings)
    except Exception as error:  # onnxruntime's errors have no narrower base class
        raise InputError(f"{path}: not a usable ONNX detector: {error}") from None
    if wanted not in session.get_providers():  # as when its driver's libraries are missing
        _log.warning("onnxruntime could not start %s, so the detector runs on the CPU", wanted)
    return detector


def choose_provider(stated: str, available: Sequence[str]) -> str:
    """The stated one, or else a GPU's, or else the CPU's."""
    names = {name.removesuffix(_PROVIDER_SUFFIX).lower(): name for name in available}
    for name in [stated.removesuffix(_PROVIDER_SUFFIX)] if stated else [*_GPU_PROVIDERS, "CPU"]:
        if name.lower() in names:
            return names[name.lower()]
    raise InputError(f"provider: this onnxruntime has no '{stated}', only {', '.join(available)}")


def _fetch(url: str, path: Path) -> None:
    with urlopen(url, timeout=30) as response, path.open("wb") as file:
        total = int(response.headers.get("Content-Length", 0)) or None
        with tqdm(total=total, unit="B", unit_scale=True, disable=None) as progress:
            while chunk := response.read(2**16):
                progress.update(file.write(chunk))
                if file.tell() > _MAX_BYTES:
                    raise ValueError("larger than 1 GiB")


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()

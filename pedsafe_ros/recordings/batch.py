"""Many recordings: a folder each, and a receipt that lets a rerun skip the finished ones."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.models import cached_model
from pedsafe_ros.formats.output import check_ours
from pedsafe_ros.formats.site import site_files
from pedsafe_ros.formats.yaml_files import read_versioned, write_versioned
from pedsafe_ros.recordings.replay import replay
from pedsafe_ros.recordings.results import RECEIPT, REPORT, RESULT, SUMMARY
from pedsafe_ros.recordings.storage.files import SUFFIXES, bag_files
from pedsafe_ros.resources import CONFIG_DIR, MSG_DIR
from pedsafe_ros.runtime.config import Config

_KIND, _VERSION = "pedsafe_replay", 1
_FIGURES = ("seconds", "pedestrians", "warnings", "notes", "levels", "why_unknown")


@dataclass(frozen=True)
class Job:
    bag: Path
    folder: Path
    config: Config


@dataclass
class Report:
    """How one job went."""

    job: Job
    status: str  # done, skipped or failed
    seconds: float | None = None
    pedestrians: int | None = None
    warnings: int | None = None
    notes: list[str] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)  # seconds, in the order of `LevelTimes`
    why_unknown: list[str] = field(default_factory=list)


def plan(bags: Iterable[Path], output: Path, config: Config) -> list[Job]:
    """Each folder is named after its bag, and after the folders above where names repeat."""
    paths = list(dict.fromkeys(bag.resolve() for bag in bags))
    depths = dict.fromkeys(paths, 0)
    while True:
        names = {path: _name(path, depths[path]) for path in paths}
        uses = Counter(name.casefold() for name in [*names.values(), SUMMARY, RESULT, REPORT])
        repeated = [path for path in paths if uses[names[path].casefold()] > 1]
        if not repeated:
            return [Job(path, output.absolute() / names[path], config) for path in paths]
        for path in repeated:
            depths[path] += 1


def finished(job: Job) -> Report | None:
    """The earlier report, if that run had the same recording, settings and code, and is whole."""
    with suppress(InputError, OSError, KeyError):
        receipt = read_versioned(job.folder / RECEIPT, _KIND, _VERSION)
        if receipt["inputs"] == _inputs_digest(job) and receipt["outputs"] == _output_sizes(job):
            return Report(job, "skipped", *(receipt[name] for name in _FIGURES))
    return None


def run_job(job: Job) -> Report:
    """Never raises, so that one bad bag cannot stop the rest."""
    try:
        digest = _inputs_digest(job)
        check_ours(job.folder / RECEIPT, f"format: {_KIND}")
        outcome = replay(job.bag, job.folder, job.config)
        report = Report(
            job, "done", round(outcome.seconds, 3), outcome.pedestrians, outcome.warnings
        )
        report.notes = outcome.notes
        report.levels = [round(seconds, 1) for seconds in outcome.levels.seconds.values()]
        report.why_unknown = [f"{s:.1f} s: {cause}" for cause, s in outcome.levels.why_unknown()]
        figures = {name: getattr(report, name) for name in _FIGURES}
        receipt = {"bag": str(job.bag), "inputs": digest, "outputs": _output_sizes(job), **figures}
        write_versioned(job.folder / RECEIPT, _KIND, _VERSION, receipt)
    except (InputError, OSError) as error:
        return failure(job, str(error).removeprefix(f"{job.bag}: "))
    except Exception as error:
        return failure(job, f"internal error: {error!r}")
    return report


def failure(job: Job, cause: str) -> Report:
    return Report(job, "failed", notes=[cause])


def _name(path: Path, depth: int) -> str:
    if depth > len(path.parts):
        return f"{path.name}-{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    stem = next((path.name[: -len(s)] for s in SUFFIXES if path.name.endswith(s)), path.name)
    return "-".join([*path.parts[1:-1][-depth:], stem]) if depth else stem or path.name


def _inputs_digest(job: Job) -> str:
    """Recordings are too large to hash, so their sizes and times stand for them."""
    values = [value for section in job.config.sections.values() for value in section.values()]
    named = [Path(value) for value in values if isinstance(value, str) and value.startswith("/")]
    sites = {section["site"] for section in job.config.sections.values() if section.get("site")}
    named += [file for site in sorted(sites) for file in site_files(Path(site))]
    bag = [*bag_files(job.bag), job.bag / "metadata.yaml"]
    stats = [(str(file), file.stat()) for file in bag if file.is_file()]
    facts = [
        [(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats],
        job.config.sections,
        _digest([*named, cached_model()]),
        _code_digest(),
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()


def _output_sizes(job: Job) -> list[int]:
    return [file.stat().st_size for file in (*bag_files(job.folder / RESULT), job.folder / REPORT)]


@cache
def _code_digest() -> str:
    sources = Path(__file__).parents[1].rglob("*.py")
    return _digest([*sorted(sources), *sorted(MSG_DIR.glob("*")), *sorted(CONFIG_DIR.rglob("*"))])


def _digest(files: Sequence[Path]) -> str:
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()

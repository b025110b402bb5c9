"""ROS 2 bags in SQLite, of any schema version. The user's file is never written or locked."""

import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp

from pedsafe_ros.recordings.storage.base import Channel, Raw, Storage
from pedsafe_ros.recordings.storage.sqlite_pages import is_cut, table_rows

MAGIC = b"SQLite format 3\0"

_SOUND = "typeof(timestamp) = 'integer' AND typeof(data) = 'blob'"  # SQLite enforces no types
_SALVAGE_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
CREATE TABLE message_definitions(topic_type, encoded_message_definition);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
CREATE INDEX timestamp_idx ON messages (timestamp);
"""


class SqliteStorage(Storage):
    def __init__(self, path: Path, scratch: Path) -> None:
        """`scratch` is a folder for copies, which lasts as long as this object."""
        super().__init__(path)
        try:
            self.path = _with_journal(path, scratch)
            if not is_cut(self.path):
                self._read_index()
                return
            self.report("it is cut short")
        except sqlite3.OperationalError as error:
            raise ValueError(f"not a bag's database: {error}") from None
        except sqlite3.DatabaseError:
            self.report("the database is damaged")
        self.path = _salvage(path, scratch)
        self._read_index()

    def messages(self, wanted: Collection[int]) -> Iterator[Raw]:
        query = (
            "SELECT timestamp, topic_id, data FROM messages "
            f"WHERE topic_id IN ({','.join(map(str, wanted))}) AND {_SOUND} ORDER BY timestamp, id"
        )
        with closing(self._connect()) as database:
            try:
                for time, channel, data in database.execute(query):
                    yield Raw(time, self.channels[channel], data)
            except sqlite3.DatabaseError:
                self.report("the database is damaged, and was read only up to the fault")

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(f"{self.path.absolute().as_uri()}?immutable=1", uri=True)
        database.text_factory = lambda text: text.decode(errors="replace")
        return database

    def _read_index(self) -> None:
        with closing(self._connect()) as database:
            run = database.execute
            definitions = {}
            if run("PRAGMA table_info(message_definitions)").fetchall():
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(run(query))
            topics = run("SELECT id, name, type, serialization_format FROM topics").fetchall()
            spans = run(
                f"SELECT topic_id, count(*), min(timestamp) FROM messages WHERE {_SOUND} GROUP BY 1"
            )
            counts = spans.fetchall()
        for channel, name, kind, encoding in topics:
            self.channels[channel] = Channel(
                *map(str, (name, kind, encoding, definitions.get(kind, "")))
            )
        self.counts.update({channel: count for channel, count, _ in counts})
        self.start = min((start for _, _, start in counts), default=0)


def _with_journal(path: Path, scratch: Path) -> Path:
    """A recorder that was killed leaves its newest messages in a write-ahead log."""
    log = path.with_name(path.name + "-wal")
    if not log.is_file() or not log.stat().st_size:
        return path
    copy = Path(mkdtemp(dir=scratch)) / path.name
    shutil.copyfile(path, copy)
    shutil.copyfile(log, copy.with_name(log.name))
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return copy


def _salvage(path: Path, scratch: Path) -> Path:
    """Copy the surviving rows to a new database. A row's shape tells its table."""
    copy = Path(mkdtemp(dir=scratch)) / path.name
    with closing(sqlite3.connect(copy)) as database:
        database.executescript(_SALVAGE_SCHEMA)
        for key, row in table_rows(path):
            match row:
                case [None, int(topic), int(time), bytes(data)]:
                    insert = "INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?)"
                    database.execute(insert, (key, topic, time, data))
                case [None, str(kind), "ros2msg" | "ros2idl", str(text), *_]:
                    database.execute("INSERT INTO message_definitions VALUES (?, ?)", (kind, text))
                case [None, str(name), str(kind), "cdr", *_]:
                    insert = "INSERT OR IGNORE INTO topics VALUES (?, ?, ?, 'cdr')"
                    database.execute(insert, (key, name, kind))
        database.commit()
    return copy

"""`pedsafe convert kitti`: a bag for each drive of KITTI's tracking set."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_output
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.drives.kitti import SENSORS, kitti_records
from pedsafe_ros.evaluation.drives.replaying import write_bag
from pedsafe_ros.formats.kitti import PERIOD, drive_names, read_drive
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.parameters import unknown


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="holds calib/, oxts/, label_02/ and det_*/")
    add_output(parser, "DIR", "gets a bag a drive, such as 0013/")
    add("--drives", nargs="+", metavar="NUMBER", help="only these; by default all")
    add("--sensors", nargs="+", choices=SENSORS, default=SENSORS, help="by default both")


def run(arguments: Namespace) -> None:
    folder, known = arguments.folder, drive_names(arguments.folder)
    names = [name.zfill(4) for name in arguments.drives or ()] or known
    for name in names:
        if name not in known:
            raise InputError(f"{folder}: {unknown('drive', name, known)}")
        check_output(arguments.output / name, folder)
    drives = {name: read_drive(folder, name) for name in names}  # a fault stops all before any
    rows = []
    for name, drive in tqdm(drives.items(), unit="drive", disable=None, leave=False):
        write_bag(arguments.output / name, kitti_records(drive, arguments.sensors))
        camera, lidar = (sensor in arguments.sensors for sensor in SENSORS)
        parts = {
            "pictures": camera and drive.pictures,
            "2D boxes": camera and drive.boxes,
            "3D boxes": lidar and drive.cuboids,
            "labels": drive.labels,
        }
        held = ", ".join(part for part, there in parts.items() if there)
        rows.append((arguments.output / name, round(len(drive.oxts) * PERIOD, 1), held))
    print_columns([("bag", "seconds", "holds"), *rows])

from __future__ import annotations

import argparse

from emg_ros.cli.options import add_recipe_arguments, chosen_recipe
from emg_ros.cli.reading import add_reading_arguments, read_recording
from emg_ros.files import check_output
from emg_ros.model.model_file import save
from emg_ros.model.training import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="labelled recordings")
    parser.add_argument("--out", required=True, metavar="MODEL", help="the model file to write")
    add_recipe_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> None:
    check_output(args.out, [*args.files, args.recipe])
    recipe = chosen_recipe(args.recipe, args)
    save(train([read_recording(path, args) for path in args.files], recipe), args.out)

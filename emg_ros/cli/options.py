"""The options that choose a recipe."""

from __future__ import annotations

import argparse

from emg_ros.model.recipe import Recipe, load_recipe, shipped_recipes


def add_recipe_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--recipe",
        default="default",
        metavar="NAME_OR_YAML",
        help=f"a YAML file, or one of {', '.join(shipped_recipes())}",
    )
    add_window_arguments(parser)


def add_window_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--window-ms", type=float, metavar="N", help="instead of the recipe's")
    parser.add_argument("--step-ms", type=float, metavar="N", help="instead of the recipe's")


def chosen_recipe(name: str, args: argparse.Namespace) -> Recipe:
    return load_recipe(name).changed(window_ms=args.window_ms, step_ms=args.step_ms)

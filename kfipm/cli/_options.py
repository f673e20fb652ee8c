"""The options that `analyze` and `audit` share."""

import argparse

from kfipm.errors import InputError
from kfipm.formulas.expressions import value_of
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.registry import as_kernel_or_family, get_family


def add_family_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--family",
        action="store_true",
        help="let each parameter that is given no value run through its whole range",
    )


def chosen_kernel(arguments: argparse.Namespace) -> Kernel | KernelFamily:
    """The kernel or the family that KERNEL and --family ask for."""
    return (get_family if arguments.family else as_kernel_or_family)(arguments.kernel)


def add_claim_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--claims", metavar="FILE", help="your claims (TOML), instead of the paper's"
    )
    parser.add_argument(
        "--constant",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a constant that the claims leave open, as in lambda=10; may repeat",
    )


def chosen_constants(arguments: argparse.Namespace) -> dict[str, float]:
    constants = {}
    for setting in arguments.constant:
        name, sign, value = setting.partition("=")
        if not sign:
            raise InputError(f"--constant takes NAME=VALUE, as in lambda=10, not {setting!r}")
        constants[name.strip()] = value_of(value, {})
    return constants


def add_output_arguments(parser: argparse.ArgumentParser, plot_shows: str) -> None:
    parser.add_argument("--latex", action="store_true", help="print a LaTeX document instead")
    parser.add_argument("--plot", metavar="FILE", help=f"plot {plot_shows} (.png, .pdf or .svg)")


def check_output_arguments(arguments: argparse.Namespace) -> None:
    if arguments.json and arguments.latex:
        raise InputError("--json and --latex both print on standard output: choose one")
    if arguments.plot is not None:
        from kfipm.analysis.figures.files import check_figure_path

        check_figure_path(arguments.plot)

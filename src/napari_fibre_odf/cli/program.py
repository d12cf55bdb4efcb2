"""The parser of the whole command, and its exit statuses."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from napari_fibre_odf._resources import prepare_process, shortage
from napari_fibre_odf._version import __version__
from napari_fibre_odf.cli import demo, invert, measure
from napari_fibre_odf.cli.report import FAILED, INTERRUPTED, UsageError, say

_COMMANDS = {
    "demo": (demo, "open napari with a sample measured; with no display, print the result"),
    "measure": (measure, "measure micrographs: files, folders or patterns"),
    "invert": (invert, "invert 2D distributions from other tools' tables or X-ray scans"),
}
# The address space that each needs for its libraries.
_MEGABYTES = {"demo": 680, "measure": 520, "invert": 260}


def build_parser() -> argparse.ArgumentParser:
    """Build the parser. Abbreviated options are refused, so that new ones break no script."""
    parser = argparse.ArgumentParser(
        prog="fibre-odf",
        description="The 3D orientation distribution and Hermans parameter P2 of fibres, "
        "from one micrograph or one 2D distribution.",
        epilog="Exit status: 0 all measured, 1 some input failed, 2 wrong usage, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command, megabytes=_MEGABYTES[name])
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack the letters of a file name
            stream.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(arguments)
    try:
        prepare_process(args.megabytes)
        status: int = args.run(args)
        sys.stdout.flush()
    except UsageError as error:
        args.parser.exit(2, f"{args.parser.prog}: error: {error}\n")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if not (lack := shortage(error)):
            raise
        say(lack)
        return FAILED
    return status

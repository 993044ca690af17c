"""run and verify."""

from argparse import Namespace
from collections.abc import Iterator

from tqdm import tqdm

from tcamgen.design.stored.folder import load
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.sim import run_rtl, verify
from tcamgen.sim.golden import golden_of
from tcamgen.sim.results import Columns
from tcamgen.sim.running import in_parts

from .output import print_csv


def _counted(parts: Iterator[Columns]) -> Iterator[Columns]:
    with tqdm(unit=" inputs", disable=None, leave=False, delay=0.5) as bar:
        for part in parts:
            yield part
            bar.update(len(next(iter(part.values()))))


def run_command(options: Namespace) -> None:
    if options.on == "rtl":
        print_csv([run_rtl(options.folder, options.inputs, simulator=options.simulator, waves=options.waves)])
        return
    if options.waves or options.simulator:
        raise InputError("--waves and --simulator go with --on rtl")
    design = load(options.folder)
    if options.on == "model":
        print_csv(_counted(in_parts(design, options.inputs, golden_of(design))))
        return
    from tcamgen.boards import Board

    with Board(design, options.on, baud=options.baud) as board:
        print_csv(_counted(in_parts(design, options.inputs, board.answer)))


def verify_command(options: Namespace) -> None:
    if options.netlist:
        from tcamgen.boards import verify_netlist

        verdict = verify_netlist(options.folder, simulator=options.simulator)
    else:
        verdict = verify(options.folder, simulator=options.simulator)
    print(f"{verdict.inputs:,} inputs hit {verdict.rows_hit:,} of {verdict.rows_reachable:,} reachable rows")
    if verdict.mismatch:
        print(f"mismatch: {verdict.mismatch}")
        raise CheckError(f"{options.folder}: the Verilog and the golden model differ")
    print(f"the {'netlist' if options.netlist else 'Verilog'} agrees with the golden model")

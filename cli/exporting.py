"""Runs the command `export`."""

import logging
import sys
from argparse import Namespace

from tcamgen.compiler.exporting.entries import export, refuse_other_than_tcam
from tcamgen.encodings.symbols import Scenario

log = logging.getLogger("tcamgen")


def export_command(options: Namespace) -> None:
    if options.format == "p4":
        refuse_other_than_tcam(Scenario(options.inputs, options.states))
    entries = export(
        options.source, inputs=options.inputs, states=options.states, max_cells=options.max_cells,
        features=options.features, order=options.order, missing=options.missing, all_trees=options.all_trees,
    )  # fmt: skip
    sys.stdout.write(entries.p4() if options.format == "p4" else entries.json())
    for line in entries.summary():
        log.info("%s", line)
    if options.format == "p4":
        log.info("no P4 compiler has checked these lines, or the declarations above them")

"""The FuseSoC core file."""

import json

from tcamgen.design.design import Design


def fusesoc_core(design: Design) -> str:
    name = design.name
    return f"""CAPI=2:
name: "::{name}:0"
description: "A content-addressable memory of {design.rows} rows, written by tcamgen"
filesets:
  rtl:
    files: ["{name}.v"]
    file_type: verilogSource-2005
targets:
  default:
    filesets: [rtl]
    toplevel: {json.dumps(name)}
"""

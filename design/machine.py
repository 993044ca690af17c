"""A limit of the machine that stops the WebAssembly tools."""


def address_space_fault(output: str) -> str | None:
    """One line on why a tool could not start, where `ulimit -v` is the cause."""
    if "mmap" not in output and "Cannot allocate memory" not in output:
        return None
    return (
        "the WebAssembly runtime behind Yosys and nextpnr could not reserve its address space; it asks "
        "for several GiB that it never uses, so lift the limit with `ulimit -v unlimited`"
    )

"""Builds C programs on a design's headers, with a bus that prints what is written."""

import subprocess

from tcamgen.hdl.outputs.c import driver_header, image_header

PRINTING_BUS = r"""
#define TCAMGEN_READ(base, at) bus_read((uint32_t)(base) + (at))
#define TCAMGEN_WRITE(base, at, value) bus_write((uint32_t)(base) + (at), value)
#include <stdint.h>
#include <stdio.h>
#include <string.h>
static uint32_t bus_read(uint32_t at);
static void bus_write(uint32_t at, uint32_t value);
#include "tcam_image.h"
static uint32_t words[tcam_ADDRESSES][tcam_WORDS], used[tcam_ADDRESSES], data[tcam_WORDS], address, status;
static uint32_t bus_read(uint32_t at) {
    const uint32_t fixed[] = {TCAMGEN_MAGIC, 1, tcam_SHAPE, 0, 0, tcam_WORDS, status | UNREAD << 3, address};
    return at < 0x20 ? fixed[at / 4] : data[(at - 0x40) / 4];
}
static void bus_write(uint32_t at, uint32_t value) {
    if (at == 0x1c) { address = value; return; }
    if (at == 0x20 && value == TCAMGEN_OP_CLEAR) return;
    if (at == 0x20 && value == TCAMGEN_OP_READ) {
        memcpy(data, words[address], sizeof data);
        status = 2 * used[address];
        return;
    }
    if (at == 0x20) memset(data, 0, sizeof data);
    else if (data[(at - 0x40) / 4] = value, at != 0x3c + 4 * tcam_WORDS) return;
    memcpy(words[address], data, sizeof data);
    used[address] = at != 0x20;
    if (INDEXED) used[address] = memcmp(data, (uint32_t[tcam_WORDS]){0}, sizeof data) != 0;
    printf("%x %x ", (unsigned)address, (unsigned)used[address]);
    for (int k = tcam_WORDS; k--;) printf("%08x", (unsigned)data[k]);
    puts("");
}
#define DONE(fault) printf("done %d\n", fault)
"""


def built(folder, design, bus, steps):
    """A program that loads the image and takes the steps. Each is a call that gives a fault."""
    hardware = design.shape.hardware
    (folder / "tcam.h").write_text(driver_header(design))
    (folder / "tcam_image.h").write_text("".join(image_header(design, None)))
    start = ["tcamgen_load(0, tcam_image())", *["tcam_remember(tcam_image())"] * hardware.no_readback]
    names = ["struct tcam_words tcam_copy;"] * hardware.no_readback + ["uint32_t row;"]
    if is_listed(design):
        start = [*start, "tcam_start_list(&list)"]
        names = [*names, "static struct tcam_list list;"]
    calls = "\n".join(f"fault = {step}; DONE(fault);" for step in [" || ".join(start), *steps])
    flags = f"#define UNREAD {hardware.no_readback:d}\n#define INDEXED {design.shape.indexed:d}\n"
    (folder / "main.c").write_text(f"{flags}{bus}{' '.join(names)} int main(void) {{ int fault; {calls} }}")
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["c++", "-x", "c++", "-fsyntax-only", *strict, "tcam_image.h"], cwd=folder, check=True)
    checked = ["-fsanitize=undefined,bounds", "-fno-sanitize-recover"]
    subprocess.run(["c++", "-x", "c", "-std=c99", *checked, *strict, "main.c"], cwd=folder, check=True)
    return folder / "a.out"


def is_listed(design):
    return design.shape.indexed and design.shape.index.use == "ranges"


def steps_of(executable):
    """For each call, its fault, and the words of the hardware after each of its writes."""
    words = {}
    moments = []
    for line in subprocess.check_output([executable], text=True).splitlines():
        if line.startswith("done"):
            yield int(line.split()[1]), moments or [words]
            moments = []
            continue
        address, used, data = (int(part, 16) for part in line.split())
        words = {at: word for at, word in words.items() if at != address} | ({address: data} if used else {})
        moments.append(words)

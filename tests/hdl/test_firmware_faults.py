"""Firmware on the RTL where things go wrong: resets, timeouts, and lists or values that do not fit."""

import shutil
import subprocess

import pytest

from support import ROOT, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, core, load
from tcamgen.hdl import save
from tcamgen.sim.rtl import job_for
from tcamgen.sim.runner import Simulation, choose

SYSTEM = r"""
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
static inline long answer(void) { long n = 0; fflush(stdout); return scanf("%ld", &n) == 1 ? n : 0; }
#define TCAMGEN_READ(base, at) ((uint32_t)(printf("read %u\n", (unsigned)((base) + (at))), answer()))
#define TCAMGEN_WRITE(base, at, value) \
    (printf("write %u %u\n", (unsigned)((base) + (at)), (unsigned)(value)), answer())
#define TCAMGEN_POLLS 300u
#define RESET() (puts("restart"), answer())
#define TRAFFIC(queries, results) (printf("traffic %d %d\n", queries, results), answer())
#define ACTION(query) (printf("action %u\n", (unsigned)(query)), answer())
#define CHECK(claim) do { if (!(claim)) { printf("failed %s\n", #claim); exit(1); } } while (0)
#define OK(call) CHECK((call) == TCAMGEN_OK)
#define STATUS TCAMGEN_READ(0, TCAMGEN_REG_STATUS)
#define CLEAR() tcamgen_command(0, TCAMGEN_OP_CLEAR, 0, NULL, 0)
#define RULE(...) (&(struct tcam_rule){__VA_ARGS__})
#define KEY(value) (&(uint32_t){value})
#define PART(image, first, stop) (&(struct tcamgen_image){(image)->format, (image)->shape, (image)->words, \
    (stop) - (first), (image)->commands + (first) * ((image)->words + 2)})
"""
SWAPS = ["--storage", "indexed", "--live-writes", "--preload"]
TABLES = {  # In each, the query 5 has the action 1, and 77 has none.
    "ranges": "a:u8,action\n1..9,1\n20..29,2\n",
    "pages": "a:u8,b:u1,action\n1..9,*,1\n20..29,0,2\n",
    "hashed": "a:u8,action\n5,1\n20,2\n",
}
INSERT_77 = {
    "ranges": "tcam_insert(0, &list, 0, RULE(.a = {TCAMGEN_IS(77)}, .action = 3), KEY(0))",
    "pages": "tcam_insert(0, 0, RULE(.a = {TCAMGEN_IS(77)}, .action = 3), KEY(0))",
    "hashed": "tcam_insert(0, KEY(77), KEY(3), 2)",
}
LIST = "static struct tcam_list list; OK(tcam_start_list(&list));"


def compiled(folder, rules, *options):
    succeeds("compile", written(folder, rules), "--bus", "wishbone", *options, "-o", folder)


def passes(folder, statements, before=""):
    """Runs C statements against the Verilog of a folder. `before` comes before its headers."""
    source = f'{SYSTEM}{before}\n#include "tcam_image.h"\nint main(void) {{ {statements} return 0; }}\n'
    (folder / "main.c").write_text(source)
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["c++", "-x", "c", *strict, "main.c"], cwd=folder, check=True)
    subprocess.run(["c++", "-x", "c++", "-fsyntax-only", *strict[1:], "tcam_image.h"], cwd=folder, check=True)
    job = {**job_for(load(folder), folder / "tcam.v"), "program": str(folder / "a.out")}
    with Simulation([folder / "tcam.v"], "tcam", choose(None)) as simulation:
        simulation.run("benches.system", job)
    return True


@pytest.fixture(autouse=True)
def on_icarus(monkeypatch):
    """Verilator would take longer to build these than Icarus takes to run them."""
    monkeypatch.setenv("SIM", "icarus")


@pytest.mark.parametrize("index", TABLES)
@pytest.mark.sampled
def test_a_reload_goes_on_after_a_reset(index, tmp_path):
    compiled(tmp_path, TABLES[index], *SWAPS, "--max-rules", 4)
    succeeds("program", tmp_path, written(tmp_path, TABLES[index].replace(",1\n", ",3\n")))
    assert passes(
        tmp_path,
        f"""{LIST * (index == "ranges")}
        const struct tcamgen_image *image = tcam_image();
        int pending;
        OK(tcamgen_load(0, PART(image, 0, 2)));
        RESET();
        OK(tcam_swap_pending(0, &pending));
        CHECK(pending && STATUS & TCAMGEN_STATUS_HALF_LOADED);
        CHECK({INSERT_77[index]} == TCAMGEN_PENDING);
        OK(tcamgen_load(0, PART(image, 1, image->count - 1)));
        CHECK(ACTION(5) == 1 && ACTION(20) == 2);
        OK(tcam_commit(0));
        CHECK(ACTION(5) == 3 && ACTION(20) == 2 && ACTION(77) == -1);
        OK(tcam_swap_pending(0, &pending));
        CHECK(!pending);
        """,
    )


@pytest.mark.parametrize("index", TABLES)
@pytest.mark.sampled
def test_abort_flush_and_an_update_after_half_a_reload(index, tmp_path):
    compiled(tmp_path, TABLES[index], *SWAPS, "--max-rules", 4)
    succeeds("program", tmp_path, written(tmp_path, TABLES[index].replace(",1\n", ",3\n")))
    assert passes(
        tmp_path,
        f"""{LIST * (index == "ranges")}
        OK(CLEAR());
        CHECK(ACTION(5) == 1 && STATUS & TCAMGEN_STATUS_SWAP_PENDING);
        OK(tcam_abort(0));
        OK(tcam_commit(0));
        CHECK(ACTION(5) == 1 && !(STATUS & TCAMGEN_STATUS_SWAP_PENDING));

        OK(tcamgen_load(0, PART(tcam_image(), 0, 2)));
        OK(tcamgen_load(0, tcam_update()));
        CHECK(ACTION(5) == 3 && ACTION(20) == 2);

        OK(tcamgen_load(0, PART(tcam_image(), 0, 2)));
        OK(tcam_flush(0{", &list" * (index == "ranges")}));
        CHECK(ACTION(5) == -1 && ACTION(20) == -1);
        OK({INSERT_77[index]});
        CHECK(ACTION(77) == 3 && ACTION(5) == -1);
        """,
    )


def test_keys_can_be_gathered_for_one_commit_and_a_failed_load_is_aborted(tmp_path):
    compiled(tmp_path, TABLES["hashed"], *SWAPS, "--max-rules", 4)
    assert passes(
        tmp_path,
        """
        static const uint32_t too_wide[] = {TCAMGEN_OP_CLEAR, 0, 0, TCAMGEN_OP_WRITE, 0, 0xffffffffu};
        const struct tcamgen_image damaged = {1, tcam_SHAPE, tcam_WORDS, 2, too_wide};
        CHECK(tcamgen_load(0, &damaged) == TCAMGEN_MISMATCH);
        CHECK(ACTION(5) == 1 && !(STATUS & TCAMGEN_STATUS_SWAP_PENDING));
        OK(CLEAR());
        OK(tcam_insert(0, KEY(77), KEY(3), 0));
        OK(tcam_insert(0, KEY(78), KEY(2), 1));
        CHECK(ACTION(5) == 1 && ACTION(77) == -1);
        OK(tcam_commit(0));
        CHECK(ACTION(5) == -1 && ACTION(77) == 3 && ACTION(78) == 2);
        """,
    )


def test_flush_in_dense_storage_with_bins_and_no_readback(tmp_path):
    compiled(tmp_path, TABLES["pages"], "--no-readback", "--max-rules", 3, "--match", "a=bins")
    assert passes(
        tmp_path,
        f"""
        OK(tcamgen_load(0, tcam_image()));
        OK(tcam_remember(tcam_image()));
        OK(tcam_flush(0));
        CHECK(ACTION(5) == -1);
        OK({INSERT_77["pages"]});
        CHECK(ACTION(77) == 3 && ACTION(76) == -1 && ACTION(5) == -1);
        """,
        before='#include "tcam.h"\nstruct tcam_words tcam_copy;',
    )


def test_a_key_that_is_too_wide_is_refused(tmp_path):
    save(core(4, 8, Hardware(storage="indexed", states="binary", bus="wishbone"), payload_bits=2), tmp_path)
    assert passes(
        tmp_path,
        """
        OK(tcam_insert(0, KEY(0x05), KEY(1), 0));
        CHECK(tcam_insert(0, KEY(0x105), KEY(2), 0) == TCAMGEN_REFUSED);
        CHECK(tcam_insert(0, KEY(0x05), KEY(6), 0) == TCAMGEN_REFUSED);
        CHECK(tcam_insert(0, KEY(0x05), KEY(2), 4) == TCAMGEN_REFUSED);
        CHECK(tcam_remove(0, KEY(0x105)) == TCAMGEN_REFUSED);
        CHECK(ACTION(5) == 1);
        """,
    )


@pytest.mark.further
@pytest.mark.parametrize(
    ("options", "jam"),
    [
        (["--no-stall", "--live-writes", "--no-readback"], "TRAFFIC(1, 1)"),
        ([], "TRAFFIC(1, 0)"),
    ],
    ids=["at full rate", "while results wait"],
)
def test_a_change_by_key_that_times_out_is_never_carried_out(options, jam, tmp_path):
    compiled(tmp_path, TABLES["hashed"], "--storage", "indexed", "--max-rules", 4, "--preload", *options)
    succeeds("program", tmp_path, written(tmp_path, TABLES["hashed"] + "77,3\n"))
    calls = [INSERT_77["hashed"], "tcam_remove(0, KEY(5))", "tcamgen_load(0, tcam_update())"]
    attempts = "".join(
        f"""{jam};
        CHECK({call} == TCAMGEN_TIMEOUT);
        TRAFFIC(0, 1);
        CHECK(ACTION(77) == -1 && ACTION(5) == 1);"""
        for call in calls
    )
    assert passes(tmp_path, f"{attempts} OK({calls[0]}); CHECK(ACTION(77) == 3);")


def test_an_update_that_finds_no_slot_fails_without_readback(tmp_path):
    compiled(
        tmp_path, TABLES["hashed"], "--storage", "indexed", "--max-rules", 4, "--preload", "--no-readback"
    )
    succeeds("program", tmp_path, written(tmp_path, TABLES["hashed"] + "77,3\n"))
    assert passes(
        tmp_path,
        """
        for (uint32_t key = 100; tcam_insert(0, &key, KEY(0), 0) == TCAMGEN_OK;) key++;
        CHECK(tcamgen_load(0, tcam_update()) == TCAMGEN_MISMATCH);
        """,
    )


def test_a_rule_that_was_hidden_shows_in_search_trees_without_room(tmp_path):
    compiled(tmp_path, "a:u8,b:u1,action\n1..29,*,1\n3..25,*,2\n", "--storage", "indexed", "--preload")
    assert passes(tmp_path, "OK(tcam_remove(0, 0)); CHECK(ACTION(5) == 2 && ACTION(1) == -1);")


def test_no_rule_goes_where_a_hidden_one_had_no_room(tmp_path):
    compiled(tmp_path, "a:u8,b:u1,action\n1..29,*,1\n<0,*,2\n", "--storage", "indexed")
    source = written(tmp_path, "a:u8,b:u1,action\n1..29,*,1\n3..25,*,2\n")
    status, _, err = tcamgen("program", tmp_path, source)
    assert status == 0 and "no room for 1 hidden rules" in err
    assert passes(
        tmp_path,
        """
        OK(tcamgen_load(0, tcam_image()));
        CHECK(tcam_remove(0, 0) == TCAMGEN_REFUSED);
        CHECK(tcam_put(0, 0, RULE(.a = {TCAMGEN_RANGE(1, 2)})) != TCAMGEN_OK);
        CHECK(ACTION(5) == 1);
        """,
    )


@pytest.mark.parametrize("spans", ["", "#define tcam_SPANS 2u"], ids=["as written", "too few"])
def test_the_list_holds_rules_with_alternatives_or_is_refused(spans, tmp_path):
    compiled(tmp_path, TABLES["ranges"], "--storage", "indexed", "--max-rules", 4)
    succeeds("program", tmp_path, written(tmp_path, "a:u8,action\n70..79,1\n71|73|75,2\n72|74|76,2\n"))
    refused = f"""
        CHECK(tcam_start_list(&list) == TCAMGEN_NO_ROOM);
        CHECK({INSERT_77["ranges"]} == TCAMGEN_REFUSED);
        CHECK(tcam_remove(0, &list, 0) == TCAMGEN_REFUSED);
        CHECK(ACTION(77) == 1);"""
    held = f"""
        OK(tcam_start_list(&list));
        OK({INSERT_77["ranges"]});
        CHECK(ACTION(77) == 3 && ACTION(78) == 1);"""
    start = "static struct tcam_list list; OK(tcamgen_load(0, tcam_image()));"
    assert passes(tmp_path, start + (refused if spans else held), before=spans)


@pytest.mark.parametrize("first", ["other/other.h", "old/old.h"])
def test_the_address_check_knows_every_included_design(first, tmp_path):
    """The bench's master would hang on a bus error."""
    save(core(64, 4, Hardware(name="other")), tmp_path / "other")
    (tmp_path / "old").mkdir()
    old = (ROOT / "tests/data/format-2/swaps/tcam.h").read_text()
    (tmp_path / "old/old.h").write_text(old.replace("tcam_", "old_"))
    compiled(tmp_path, TABLES["pages"], "--storage", "ff")
    assert passes(
        tmp_path,
        """
        static const uint32_t astray[2 + tcam_WORDS] = {TCAMGEN_OP_DELETE, tcam_ADDRESSES};
        const struct tcamgen_image image = {1, tcam_SHAPE, tcam_WORDS, 1, astray};
        CHECK(tcamgen_command(0, TCAMGEN_OP_DELETE, tcam_ADDRESSES, NULL, 0) == TCAMGEN_REFUSED);
        CHECK(tcamgen_load(0, &image) == TCAMGEN_REFUSED);
        OK(tcamgen_load(0, tcam_image()));
        CHECK(ACTION(5) == 1);
        """,
        before=f'#include "{first}"',
    )


@pytest.mark.parametrize("language", ["c", "c++"])
def test_each_of_several_designs_keeps_its_checks_and_no_name_is_redefined(language, tmp_path):
    """The bus here has only registers that can be read, so any write is a fault."""
    rows = {"first": 3, "second": 9, "third": 5}
    source = """
        #include <stdint.h>
        #include <stdlib.h>
        #define TCAMGEN_READ(base, at) ((at) == TCAMGEN_REG_SHAPE ? (uint32_t)(base) : 0u)
        #define TCAMGEN_WRITE(base, at, value) ((void)(value), exit(1))
    """
    checks = []
    for name, count in rows.items():
        save(core(count, 4, Hardware(name=name, bus="axi")), tmp_path / name)
        assert "#undef" not in (tmp_path / name / f"{name}.h").read_text()
        source += f'#include "{name}/{name}.h"\n'
        checks.append(
            f"tcamgen_command({name}_SHAPE, TCAMGEN_OP_DELETE, {count}, NULL, 0) != TCAMGEN_REFUSED"
        )
    written(tmp_path, source + f"int main(void) {{ return {' || '.join(checks)}; }}", "main.c")
    subprocess.run(["c++", "-x", language, "-Wall", "-Wextra", "-Werror", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.run(["./a.out"], cwd=tmp_path).returncode == 0


def test_released_hardware_can_be_flushed_and_says_that_it_cannot_abort(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/format-2/swaps", tmp_path / "design")
    succeeds("program", folder, written(tmp_path, TABLES["ranges"].replace(",1\n", ",3\n")))
    assert passes(
        folder,
        f"""{LIST}
        OK(tcamgen_load(0, tcam_update()));
        CHECK(ACTION(5) == 3);
        CHECK(tcam_abort(0) == TCAMGEN_REFUSED);
        OK(tcam_flush(0, &list));
        OK({INSERT_77["ranges"]});
        CHECK(ACTION(5) == -1 && ACTION(77) == 3);
        """,
    )


@pytest.mark.parametrize("name", ["TCAMGEN_REG", "TCAMGEN_STATUS", "TCAMGEN", "tcamgen", "tcamgen_to"])
def test_a_name_like_the_drivers_own_gives_headers_that_compile(name, tmp_path):
    compiled(tmp_path, TABLES["ranges"], "--storage", "indexed", "--parity", "--name", name)
    strict = ["-Wall", "-Werror", "-fsyntax-only"]
    subprocess.run(["c++", "-x", "c", *strict, f"{name}_image.h"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("options", [["indexed"], ["compact"], ["indexed", "--learn", "--aging", 2]], ids=str)
@pytest.mark.sampled
def test_an_update_of_keys_is_refused_where_another_key_has_come(options, tmp_path):
    words = ["0x5 1", "0x9 2"]
    size = ["--rows", 4, "--cells", 8, "--payload-bits", 2, "--states", "binary", "--bus", "wishbone"]
    succeeds("core", *size, "--storage", *options, "--words", written(tmp_path, words[0]), "-o", tmp_path)
    succeeds("program", tmp_path, written(tmp_path, "\n".join(words)))
    dynamic = "OK(tcam_insert_dynamic(0, KEY(33), KEY(3), 0));" * ("--learn" in options)
    assert passes(
        tmp_path,
        f"""
        OK(tcam_insert(0, KEY(5), KEY(1), 0));
        OK(tcam_insert(0, KEY(77), KEY(3), 2));
        CHECK(tcamgen_load(0, tcam_update()) == TCAMGEN_WRONG_IMAGE && ACTION(9) == -1);
        OK(tcam_remove(0, KEY(77)));
        {dynamic}
        OK(tcamgen_load(0, tcam_update()));
        CHECK(ACTION(9) == 2);
        """,
    )

import gzip
import ipaddress
import random

import pytest

from support import refused, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, compile
from tcamgen.sim import run

INDEXED = Hardware(storage="indexed")
PROBES = ["10.1.2.3", "10.1.9.9", "10.9.9.9", "11.0.0.0"]


@pytest.mark.parametrize("storage", ["indexed", "ff"])
@pytest.mark.parametrize("kind", [ipaddress.IPv4Network, ipaddress.IPv6Network])
def test_the_longest_prefix_wins(kind, storage, tmp_path):
    rng = random.Random(0)
    bits = kind(0).max_prefixlen
    seeds = [rng.getrandbits(bits) for _ in range(12)]
    nets = list({kind((rng.choice(seeds), rng.randint(0, bits)), strict=False): 0 for _ in range(80)})
    text = "".join(f"{net}\t{1000 + k}\n" for k, net in enumerate(nets))
    design = compile(written(tmp_path, gzip.compress(text.encode()), "routes.gz"), Hardware(storage=storage))
    probes = [address for net in nets for address in (net[0], net[-1])]
    best = [max((net.prefixlen, k) for k, net in enumerate(nets) if probe in net)[1] for probe in probes]
    assert run(design, list(map(str, probes))) == {
        "rule": [k + 1 for k in best],
        "action": [1000 + k for k in best],
    }


@pytest.mark.parametrize(
    "text",
    [
        "; a table\n;\n10.0.0.0/8 a\n10.1.2.3 b\n10.1.0.0/16 c\n",
        "prefix,next hop\r\n10.0.0.0/8,a\r\n\r\n10.1.2.3/32,b\r\n10.1.0.0/255.255.0.0,c\r\n",
        '\ufeff"10.0.0.0/8";"a"\n# gone\n10.1.2.3/32 ; b;\n'.replace(" ; ", ";") + "10.1.0.0/16;c  # last",
    ],
)
def test_lists_as_people_save_them(text, tmp_path):
    result = run(compile(written(tmp_path, text), INDEXED), PROBES)
    assert result == {"rule": [2, 3, 1, None], "action": ["b", "c", "a", None]}


def test_a_block_list_has_remarks_and_no_values(tmp_path):
    path = written(tmp_path, "10.1.0.0/16 ; SBL256894\n10.9.9.9\n")
    folder = tmp_path / "d"
    succeeds("compile", path, "--storage", "indexed", "--max-rules", 9, "-o", folder)
    succeeds("program", folder, written(tmp_path, "10.9.9.9\n10.1.2.0/24\n"))
    assert succeeds("run", folder, written(tmp_path, "\n".join(PROBES))).split() == [
        "rule,action",
        "2,",
        ",",
        "1,",
        ",",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10.0.0.0/8\n10.0.0/24", "line 2: '10.0.0/24' is not a prefix"),
        ("10.0.0/24\n10.0.0.0/8", "line 1: '10.0.0/24' is not a prefix"),
        ("10.0.0.0/8\n10.0.0.256/32", "line 2: '10.0.0.256' is not an ipv4 address"),
        ("10.0.0.0/33", "at most 32 bits"),
        ("::/0\n10.0.0.0/33", "line 2: a prefix of ipv4 has at most 32 bits"),
        ("2001:db8:: 32\n10.0.0.0 8", "could be its value, or the length of a prefix"),
        ("dst:ipv4\n2001:db8::/32", "a field of type ipv6 takes both versions"),
        ("10.0.0.0/8 1\n11.0.0.0/8", "line 2: either every prefix has a value or none"),
        ("10.0.0.0/8 to 10.0.0.1", "at most one value"),
        ("10.0.0.0 255.0.0.0", "could be a range, a mask"),
        ("10.0.0.0/255.0.255.0", "not a prefix"),
        (gzip.compress(b"10.0.0.0/8\n" * 99, mtime=0)[:-9], "damaged or cut short"),
    ],
)
def test_what_is_no_list_is_refused(text, cause, tmp_path):
    assert cause in refused("compile", written(tmp_path, text), "--storage", "indexed", "-o", tmp_path / "d")


def test_a_value_can_hold_spaces_between_tabs(tmp_path):
    assert run(compile(written(tmp_path, "10.0.0.0/8\tNew York\n"), INDEXED), PROBES[:1])["action"] == [
        "New York"
    ]
    _, _, warnings = tcamgen("compile", written(tmp_path, "10.0.0.0/8 ; 7\n"), "-o", tmp_path / "d")
    assert "line 1: the number after ' ; ' is read as a remark" in warnings


def test_slips_are_warned_of(tmp_path):
    path = written(tmp_path, "10.0.0.1/8 a\n10.1.0.0/16 b\n10.0.0.0/8 c\n")
    _, _, warnings = tcamgen("compile", path, "--storage", "indexed", "-o", tmp_path / "d")
    assert (
        "line 1: 10.0.0.1/8 has bits below its prefix" in warnings
        and "rule 3 is hidden by rule 1" in warnings
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("default 1\n10.0.0.0/8 2\n", [2, 1]),
        ("My routes\n10.0.0.0/8,2\nDEFAULT,1\n", [2, 1]),
        ("any drop\n10.0.0.0/8 pass\n", ["pass", "drop"]),
        ("Default routes\n10.0.0.0/8 2\n", [2, None]),
        ("default 192.0.2.1\n2001:db8::/32 b\n10.0.0.0/8 a\n", ["a", "192.0.2.1"]),
    ],
)
def test_the_default_route_is_no_title(text, expected, tmp_path):
    assert run(compile(written(tmp_path, text)), ["10.0.0.1", "8.8.8.8"])["action"] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Kernel IP routing table\n0.0.0.0 192.0.2.1 0.0.0.0 UG\n", "use `ip route`"),
        ("192.0.2.10-20\n", "192.0.2.10..192.0.2.20"),
        ('"10.0.0.0","10.0.0.9","NL"\n', "a range as a..b"),
    ],
)
def test_other_lists_are_refused_with_what_they_are(text, cause, tmp_path):
    assert cause in refused("compile", written(tmp_path, text), "-o", tmp_path / "out")

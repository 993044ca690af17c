import pytest

from support import succeeds


@pytest.mark.long
@pytest.mark.parametrize(
    "options",
    [
        "--storage lutram",
        "--storage bram",
        "--storage bram --target ice40 --preload",
        "--storage bram --target ice40 --live-writes",
    ],
)
def test_the_netlist_agrees_with_the_golden_model(options, tmp_path):
    rules = tmp_path / "rules.csv"
    rules.write_text("a:u8,b:i6,action\n3..90,*,x\n0b1*0*0*0*,<-4,y\n!=7,1|9,z\n")
    succeeds("compile", rules, *options.split(), "--match", "b=bins", "-o", tmp_path / "design")
    assert succeeds("verify", tmp_path / "design", "--netlist").endswith(
        "3 of 3 reachable rows\nthe netlist agrees with the golden model, and both agree with the source\n"
    )

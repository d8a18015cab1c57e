"""The commands of a study, each against its reference."""

import pytest
from awkward_graphs import awkward

from graphswitch.cli.main import main
from graphswitch.validation import measures


@pytest.fixture
def command(tmp_path, capsys):
    rows = (f"{u},{v},{weight}\n" for u, v, weight in awkward(True).edges(data="weight"))
    (path := tmp_path / "links.csv").write_text("source,target,weight\n" + "".join(rows))

    def run(line):
        name, *flags = line.split()
        with pytest.raises(SystemExit) as ended:
            main([name, str(path), *flags])
        return ended.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("direction", ["", "-d"])
@pytest.mark.parametrize(
    "line",
    [
        "degree",
        "degree --weighted --direction in",
        "cores",
        "triangles",
        "clustering",
        "clustering --weighted",
        "clustering --definition graphalytics",
        "communities",
        "communities --iterations 3",
        "eigenvector --weighted --max-iter 1000",
        "katz --alpha 0.05 --no-normalized",
        "hits",
        "hits --hubs -i",
        "harmonic --weighted",
        "diameter --largest",
        "diameter --largest --weighted",
    ],
)
def test_validation_passes(command, line, direction):
    status, printed = command(f"{line} {direction} --merge min -V")
    assert status == 0 and "validation passed" in printed, printed


@pytest.mark.parametrize("line", ["triangles", "diameter --largest"])
def test_validation_can_fail(command, monkeypatch, line):
    right = getattr(measures, name := line.split()[0])
    monkeypatch.setattr(measures, name, lambda *given: right(*given) + 1)
    status, printed = command(f"{line} -V")
    assert status == 1 and "validation failed" in printed


@pytest.mark.parametrize(("line", "advice"), [("diameter", "--largest"), ("katz --alpha 2", "Lower alpha")])
def test_errors_name_a_way_out(command, line, advice):
    status, printed = command(line)
    assert status == 1 and advice in printed

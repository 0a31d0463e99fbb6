from geo_integrity.cli.events import warn
from geo_integrity.findings import Problem
from geo_integrity.messages import Message


def test_many_warnings_of_one_kind_do_not_hide_another(capsys):
    warnings = [*(Problem("terrain", f"no heights {number}") for number in range(100)), Problem("moved", "it moved")]
    warn(warnings, Message("console.in_summary"))
    *shown, rest = capsys.readouterr().err.splitlines()
    assert len(shown) == 4 and "it moved" in shown[-1] and "97" in rest

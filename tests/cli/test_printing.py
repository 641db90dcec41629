"""What commands print."""

import pytest
from typer.testing import CliRunner

from stratawake.cli.main import app
from stratawake.cli.printing import say
from stratawake.errors import InputError


def test_the_spaces_and_joiners_of_any_script_are_printed_but_no_control_code(capsys):
    text = "風\u3000車 5\xa0MW \u0645\u06cc\u200c\u0631\u0648\u062f"
    say(text + "\x1b\u202e")
    assert capsys.readouterr().out == text + "??\n"


def test_farm_planning_on_several_ranks_is_refused_with_the_mend():
    ranks = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}
    with pytest.raises(InputError, match="Leave out mpirun"):
        CliRunner().invoke(app, ["farm", "cables", "case"], env=ranks, catch_exceptions=False)

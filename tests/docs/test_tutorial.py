"""The check of the tutorials fails when it should."""

import pytest

from .tutorial import differences, follow, steps_of


def followed(folder, command, shown, comment=""):
    steps = steps_of(f"```sh\n{command}\n```\n\n{comment}\n```text\n{shown}\n```\n")
    follow(steps, folder)
    return differences(steps[0])


@pytest.mark.parametrize(
    ("comment", "agrees"),
    [
        ("", False),
        ("<!-- within 1% -->", False),
        ("<!-- within 3% -->", True),
        ("<!-- within 1% or 30 -->", True),
    ],
)
def test_numbers_must_be_within_the_tolerance(tmp_path, comment, agrees):
    found = followed(tmp_path, "echo a; echo total 1,020 Mg of 7", "total  1,000 Mg…", comment)
    assert (found == []) == agrees


def test_other_words_fail(tmp_path):
    with pytest.raises(AssertionError, match="is not in"):
        followed(tmp_path, "echo have not converged", "converged")


def test_a_failed_command_fails(tmp_path):
    with pytest.raises(AssertionError, match="false"):
        followed(tmp_path, "false\necho done", "done")

"""A short, seeded spell of fuzzing for each reader."""

import pytest

from fuzzing import READERS, attempt


@pytest.mark.parametrize("reader", READERS)
def test_every_outcome_is_a_result_or_a_refusal(reader, tmp_path):
    assert {
        attempt(reader, seed, tmp_path) for seed in range(12 if reader in ("experiments", "workbooks") else 40)
    } == {True, False}

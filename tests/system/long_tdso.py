"""For `./run test-long`: every valid TDSO combination loses no frame without noise."""

import pytest
from tdso_cases import all_cases, check_clean

CASES = list(all_cases())


@pytest.mark.parametrize("rc, channels", sorted({(c["rc"], c["channels"]) for c in CASES}))
def test_every_combination(lab, rc, channels):
    for case in CASES:
        if (case["rc"], case["channels"]) == (rc, channels):
            check_clean(lab, case)

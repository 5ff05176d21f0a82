from typing import Any

import numpy as np

from pricing.engine.credit.acceptance import Reasons


def reason_codes(reasons: Reasons) -> list[Any]:
    """Each loan's."""
    bits = np.sum([flags.astype(np.int64) << n for n, flags in enumerate(reasons.values())], axis=0)
    named = {
        b: [code for n, code in enumerate(reasons) if b >> n & 1] for b in np.unique(bits).tolist()
    }
    return [named[each] for each in bits.tolist()]


REVIEW = "review"
"""The reason that a bank is told when the real one is the borrower's cover elsewhere."""


HELD = "held"
"""The reason of an application whose borrower's death is claimed."""

"""The codes for why an application is referred or declined. Their words are in `credit.labels`."""

import numpy as np

from pricing.engine.credit.acceptance import Reasons

REVIEW = "review"
"""The reason that a bank is told when the real one is the borrower's cover elsewhere."""
HELD = "held"
"""The reason of an application whose borrower's death is claimed."""
INCREASE = "increase"
"""The reason of a change that raises cover which the underwriter must look at again."""


def reason_codes(reasons: Reasons) -> list[list[str]]:
    """Return each loan's codes, from the engine's array of flags for each code.

    A loan's flags are packed into one number, so that each combination is listed only once.
    Loans with the same reasons therefore share a list, which must not be changed in place.
    """
    bits = [flags.astype(np.int64) << place for place, flags in enumerate(reasons.values())]
    packed = np.sum(bits, axis=0)
    codes = {
        combination: [code for place, code in enumerate(reasons) if combination >> place & 1]
        for combination in np.unique(packed).tolist()
    }
    return [codes[combination] for combination in packed.tolist()]

SOURCE = "credit"


SHARE_UNIT = 10**8

"""How long each national hash takes for a megabyte, and each curve for one signature."""

import random
import time

from contracts.signatures.national import curves, hashes
from contracts.signatures.national.arithmetic import Curve


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


if __name__ == "__main__":
    megabyte = random.Random(1).randbytes(1 << 20)
    for name, function in hashes.FUNCTIONS.items():
        print(f"{name}: {min(seconds(function, megabyte) for _try in range(3)):.1f} s a megabyte")
    for name, curve in vars(curves).items():
        if isinstance(curve, Curve):
            print(f"{name}: {1_000 * seconds(curve.combined, curve.q // 3, curve.q // 5, (curve.x, curve.y)):.0f} ms")

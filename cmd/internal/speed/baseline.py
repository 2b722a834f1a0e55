"""Prints SciPy's version and the median seconds that it takes to filter."""
import sys
import time

import numpy
import scipy
from scipy.signal import oaconvolve

random = numpy.random.default_rng(1)
samples = random.standard_normal(1_000_000, dtype=numpy.float32)
filters = random.standard_normal((8, 256), dtype=numpy.float32)


def median_seconds(work):
    times = []
    for _ in range(int(sys.argv[1]) + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return numpy.median(times[1:])


one_by_one = median_seconds(lambda: [oaconvolve(samples, taps) for taps in filters])
together = median_seconds(lambda: oaconvolve(samples[None, :], filters, axes=1))
print(scipy.__version__, min(one_by_one, together))

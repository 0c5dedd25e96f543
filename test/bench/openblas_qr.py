"""Prints the median milliseconds of OpenBLAS's dgeqrf, warm, for ROWS COLUMNS TURNS."""
import ctypes
import random
import statistics
import sys
import time

rows, columns, turns = map(int, sys.argv[1:])
openblas = ctypes.CDLL("libopenblas.so.0")
openblas.openblas_set_num_threads(1)
Matrix = ctypes.c_double * (rows * columns)
matrix = Matrix(*(random.uniform(-1, 1) for _ in range(rows * columns)))
# Room for blocks of 64 columns. With less, dgeqrf falls back to a slower method.
tau, work = (ctypes.c_double * columns)(), (ctypes.c_double * (64 * columns))()
m, n, room, info = (ctypes.byref(ctypes.c_int(value)) for value in (rows, columns, len(work), 0))

times = []
for _ in range(turns):
    copy = Matrix.from_buffer_copy(matrix)
    start = time.perf_counter()
    openblas.dgeqrf_(m, n, copy, m, tau, work, room, info)
    times.append(1000 * (time.perf_counter() - start))
print(statistics.median(times))

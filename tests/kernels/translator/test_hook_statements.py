"""Statements, helpers, atomics and faults, against Python's own run of the same methods."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar

import numpy as np
import pytest
from hook_harness import Native, assert_same_state, in_python, random_rows

from graphswitch.kernels import application as gs
from graphswitch.kernels.application import Array, Computation, PerVertex, Total, atomic_add

STRIDE = np.int32(3)


def halved(x, by=2):
    return x / by


class Base(Computation):
    out = PerVertex(np.float64)
    log = PerVertex(np.int64)

    def twice(self, x):
        return x + x


class Statements(Base):
    LIMIT: ClassVar[int] = 5
    numbers = Array(np.int32)
    flags = PerVertex(bool)
    small = PerVertex(np.uint8)
    single = PerVertex(np.float32)
    seen = Total(int)
    mass = Total()
    choice: int
    enabled: bool = True
    gain = 1.5

    def compute(self, i):
        """Each choice leaves a digest in `out`."""
        n: int = self.numbers[i]
        if self.choice == 0:
            self.out[i] = self.loops(n)
        elif self.choice == 1:
            self.out[i] = self.ordered(i)
        elif self.choice == 2:
            self.out[i] = self.assignments(i, n)
        elif self.choice == 3:
            self.out[i] = self.graph(i)
        else:
            self.narrow(i, n)

    def loops(self, n):
        total = 0
        for step in range(-2, 3):
            if step == 0:
                continue
            for j in range(n, -n, step):
                total += j * step
                step, j = step + 1, 0  # Neither changes the range.
        for j in range(n, 0, -STRIDE):
            total -= j
        while True:
            last = n
            if abs(n) < self.LIMIT:
                break
            n //= 2
        for _ in range(3):
            total = total * 3 // 2
            total += 0.25  # It has been a float all along.
        return total + last

    def tick(self, i, digit):
        self.log[i] = self.log[i] * 3 % 1_000_003 + digit
        return digit

    def ordered(self, i):
        total = self.log[i] + self.tick(i, 1) * self.log[i] - self.tick(i, 2)
        total += self.tick(i, i % 3) < self.tick(i, 1) <= self.tick(i, i % 2) < self.tick(i, 4)
        total += self.tick(i, i % 2) and self.tick(i, i % 3) or self.tick(i, 5)  # noqa: RUF021
        total += self.tick(i, 6) if self.tick(i, i % 2) else self.tick(i, 7)
        total += halved(by=self.tick(i, 8), x=self.tick(i, 9)) + max(self.log[i], self.tick(i, 1))
        self.log[i] += self.tick(i, 2)
        self.log[i + self.tick(i, 0)] = self.tick(i, 3) + self.log[i]
        while self.tick(i, 1) + self.log[i] % 4 > 2 and total < 1e7:
            total += 1e6
        return total

    def twice(self, x):
        return super().twice(x) + Base.twice(self, 1)

    @staticmethod
    def __square(x):
        return x * x

    def assignments(self, i, n):
        first = second = n + 1
        first, second = second * 2, first
        self.log[i], n = n, self.log[i]
        größe = self.twice(first) // 3 + self.twice(0.5) + halved(second) + self.__square(n)
        self.seen += first > 0
        self.mass -= größe
        return größe * self.gain if self.enabled else len(self.numbers)

    def graph(self, v):
        total = 0
        for w in self.neighbours(v):
            total += self.degree(w) * w
        for edge in gs.simd_range(self.first_edge(v), self.first_edge(v + 1)):
            gs.prefetch(self.out, edge * 10**12)
            total += self.edge_target(edge) * self.edge_weight(edge)
        return total

    def narrow(self, i, n):
        self.flags[i] = n % 3
        self.small[i] = n % 256
        self.single[i] = n / 7
        if self.flags[i]:
            return
        self.out[i] = int(self.small[i]) * 1000 + float(self.single[i])


@pytest.mark.parametrize("choice", range(5))
def test_statements_do_what_they_do_in_python(choice):
    numbers = np.random.default_rng(choice).integers(-40, 40, 24)
    native = Native(Statements, choice=choice, numbers=numbers)
    app = in_python(Statements, native)
    app.numbers = numbers.tolist()
    native.call("compute", False, 0, 24)
    for i in range(24):
        app.compute(i)
    assert len(set(app.out)) > 5
    assert_same_state(native, app)


class Atomics(Computation):
    i32, i64 = Array(np.int32), Array(np.int64)
    f32, f64 = Array(np.float32), Array(np.float64)
    olds = Array(np.float64)

    def compute(self, i):
        n = i * 7919 % 101 - 50
        old = float(atomic_add(self.i32, 0, n)) + float(atomic_add(self.i64, 0, n << 32))
        old += float(atomic_add(self.f32, 0, n / 4)) + float(atomic_add(self.f64, 0, n / 8))
        old += float(gs.atomic_min(self.i32, 1, n)) + float(gs.atomic_max(self.i32, 2, n))
        old += float(gs.atomic_min(self.i64, 1, n)) + float(gs.atomic_max(self.i64, 2, n))
        old += float(gs.atomic_min(self.f32, 1, n / 2)) + float(gs.atomic_max(self.f32, 2, n))
        old += float(gs.atomic_min(self.f64, 1, n / 2)) + float(gs.atomic_max(self.f64, 2, n))
        old += gs.compare_and_swap(self.i32, 3, 2**32, 9) + gs.compare_and_swap(self.f32, 3, -0.0, 4)
        while True:
            held = self.i64[3]
            if gs.compare_and_swap(self.i64, 3, held, held + 1):
                break
        self.olds[i] = old + gs.compare_and_swap(self.f64, 3, 1, 2)


def run_atomics(count):
    zeros = dict.fromkeys(("i32", "i64", "f32", "f64"), (0, 0, 0, 0))
    native = Native(Atomics, olds=np.zeros(count), **zeros)
    app = in_python(Atomics, native)
    for i in range(count):
        app.compute(i)
    return native, app


@pytest.mark.parametrize("atomic", [False, True])
def test_atomic_helpers_match_their_python_bodies(atomic):
    native, app = run_atomics(200)
    native.call("compute", atomic, 0, 200)
    assert_same_state(native, app)


def test_atomic_helpers_lose_no_update_between_threads():
    native, app = run_atomics(10_100)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: native.call("compute", True, 0, 10_100), range(40)))
    assert native.arrays["i64"].tolist() == [40 * app.i64[0], -50, 50, 40 * 10_100]
    assert native.arrays["f64"].tolist() == [40 * app.f64[0], -25, 50, 0]


class Faulty(Computation):
    data = Array(np.int64)
    empty = Array(np.float64)
    choice: int
    at: int

    def compute(self, i):
        if self.choice == 0:
            self.data[0] = self.data[self.at]
        if self.choice == 1:
            self.data[self.at] = 9
        if self.choice == 2:
            atomic_add(self.empty, 0, self.empty[0])
        if self.choice == 3:
            self.data[0] = self.degree(self.at)
        if self.choice == 4:
            self.data[0] = self.edge_target(self.at) + self.edge_weight(self.at)
        if self.choice == 5:
            for w in self.neighbours(self.at):
                self.data[1] = w
        if self.choice == 6:
            while not gs.compare_and_swap(self.data, self.at, 0, 1):
                self.data[0] = 1 // i
        if self.choice == 7:
            for j in range(0, 10**18, i):
                self.data[1] = j
        if self.choice == 8:
            self.data[0] = 2**self.at


@pytest.mark.parametrize(
    ("choice", "at", "line", "cause"),
    [
        (0, 2, 2, "an index of `data` is out of range"),
        (1, -1, 4, "an index of `data` is out of range"),
        (1, 2**40, 4, "an index of `data` is out of range"),
        (2, 0, 6, "an index of `empty` is out of range"),
        (3, 24, 8, "the graph has no such vertex"),
        (4, len(random_rows(0).targets), 10, "the graph has no such edge"),
        (5, -1, 12, "the graph has no such vertex"),
        (6, 2, 15, "an index of `data` is out of range"),
        (7, 0, 18, "the step of range() is zero"),
        (8, -1, 21, "an int has a negative exponent"),
    ],
)
def test_the_first_fault_names_its_line_and_does_no_harm(choice, at, line, cause):
    native = Native(Faulty, choice=choice, at=at, data=[5, 6], empty=[])
    native.call("compute", True, 0, 1)
    place = f"{__file__}, line {Faulty.compute.__code__.co_firstlineno + line}"
    assert native.take_fault().startswith(f"{place}: {cause}")
    assert native.arrays["data"][1] == 6


class Narrow(gs.Application):
    best = PerVertex(np.int32, reduce=gs.Reduction.MIN)
    other = PerVertex(np.float32, fill=-math.inf)
    unset = PerVertex(np.int64, fill=None)

    def emit(self, u, weight):
        return self.best[u] + weight

    def cond(self, v):
        return self.best[v] > 0


def test_an_offer_too_large_for_its_type_does_not_wrap():
    rows = random_rows(0)
    rows.weights = None
    native = Native(Narrow, rows, best=[2**31 - 1, 4, 0] * 8)
    assert [native.call("emit", u, 0) for u in range(3)] == [2**31 - 1, 5, 1]
    assert [native.call("cond", v) for v in range(3)] == [True, True, False]
    assert native.program.faults == ()  # A hook's own vertex needs no test.
    native.call("init", 1)
    assert [array[1] for array in native.arrays.values()] == [4, -math.inf, 1]

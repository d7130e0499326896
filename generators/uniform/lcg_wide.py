"""The LCG's loop where a·x + c does not fit in 64 bits.

For any modulus there is a way without division. With A = ⌈a·B/m⌉ and C = ⌈c·B/m⌉ for a large
power of two B, the number f = (A·x + C) mod B is B·x′/m for the next state x′, too large by less
than m. So x′ = ⌊f·m/B⌋ once B ≥ m², and the top word of f is ⌊2^64·x′/m⌋ once B ≥ 2^64·m².
"""

from rngcheck.generators.compiled import kernel, multiply_high
from rngcheck.generators.uniform.arithmetic import (
    Pointer,
    index,
    limb_count,
    limbs,
    multiply_add_128,
    u64,
)
from rngcheck.generators.uniform.numpy_bridge import Fill


def loop_for(a: int, c: int, m: int) -> tuple[Fill, list[int]]:
    """A loop and the constants that it expects before x."""
    if m & (m - 1) == 0 and m <= 2**128:
        return _fill_binary, [*limbs(a, 2), *limbs(c, 2), 129 - m.bit_length()]
    size = limb_count(m)
    if size == 1:
        return _fill_one_word, [*limbs(_scaled(a, m, 2), 2), *limbs(_scaled(c, m, 2), 2), m]
    long = 2 * size + 1
    scaled = [*limbs(_scaled(a, m, long), long), *limbs(_scaled(c, m, long), long)]
    return _fill_any, [size, *scaled, *limbs(m, size + 1), *[0] * (2 * long + 2 * size + 1)]


def _scaled(number: int, m: int, words: int) -> int:
    return -(-(number << 64 * words) // m)


def _fill_binary(state: Pointer, out: Pointer, n: int) -> None:
    a_low, a_high, c_low, c_high = state[0], state[1], state[2], state[3]
    unused, low, high = state[4], state[5], state[6]
    for i in range(n):
        low, high = multiply_add_128(a_low, a_high, low, high, c_low, c_high)
        out[i] = high << unused | low >> u64(1) >> (u64(63) - unused)
    state[5], state[6] = low, high << unused >> unused


def _fill_one_word(state: Pointer, out: Pointer, n: int) -> None:
    a_low, a_high, c_low, c_high = state[0], state[1], state[2], state[3]
    m, x = state[4], state[5]
    for i in range(n):
        low, high = multiply_add_128(a_low, a_high, x, u64(0), c_low, c_high)
        _, x = multiply_add_128(high, u64(0), m, u64(0), multiply_high(low, m), u64(0))
        out[i] = x
    state[5] = x


def _fill_any(state: Pointer, out: Pointer, n: int) -> None:
    size = index(state[0])
    long = 2 * size + 1
    a, c, m = 1, 1 + long, 1 + 2 * long
    fraction = m + size + 1
    product = fraction + long + size
    x = product + long + size + 1
    for i in range(n):
        for j in range(long):
            state[fraction + j], state[product + j] = state[c + j], u64(0)
        _add_product(state, fraction, a, long, x, size)
        _add_product(state, product, fraction, long, m, size + 1)
        for j in range(size):
            state[x + j] = state[product + long + j]
        out[i] = state[fraction + long - 1]


@kernel
def _add_product(
    memory: Pointer, total: int, left: int, left_size: int, right: int, right_size: int
) -> None:
    """Long multiplication, added to the `left_size` words at `total`, which grow to hold it."""
    for j in range(right_size):
        carry, factor = u64(0), memory[right + j]
        for k in range(left_size):
            low, high = multiply_add_128(memory[left + k], u64(0), factor, u64(0), carry, u64(0))
            memory[total + j + k] += low
            carry = high + u64(memory[total + j + k] < low)
        memory[total + j + left_size] = carry

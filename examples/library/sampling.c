/* Build with -DPLANTED_BUG or -DPLANTED_CRASH to see the suite catch them. */
#include "sampling.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* SplitMix64. */
uint64_t next_word(rng *r) {
    uint64_t z = r->state += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

double uniform(rng *r) { return ((double)(next_word(r) >> 12) + 0.5) * 0x1p-52; }

/* The first 2^64 mod bound words are rejected, so that every remainder is as likely. */
uint32_t below(rng *r, uint32_t bound) {
    uint64_t word;
    do word = next_word(r);
    while (word < -(uint64_t)bound % bound);
    return (uint32_t)(word % bound);
}

/* Box and Muller. */
double normal(rng *r) {
    double radius = sqrt(-2 * log(uniform(r)));
    return radius * cos(6.283185307179586 * uniform(r));
}

/* Marsaglia and Tsang. A shape below 1 is raised by 1, and the draw is scaled back. */
double gamma_variate(rng *r, double shape) {
    if (shape < 1) {
        double scale = pow(uniform(r), 1 / shape);
        return scale * gamma_variate(r, shape + 1);
    }
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = normal(r), v = pow(1 + c * x, 3), u = uniform(r);
#ifdef PLANTED_BUG
        double squeeze = 0.00331; /* One zero too many. */
#else
        double squeeze = 0.0331;
#endif
        if (v > 0 && (u < 1 - squeeze * pow(x, 4) || log(u) < x * x / 2 + d * (1 - v + log(v))))
            return d * v;
    }
}

/* Counts the uniforms whose product stays above exp(-mean). */
int poisson(rng *r, double mean) {
    int count = 0;
    for (double product = uniform(r), least = exp(-mean); product > least; product *= uniform(r))
        count++;
#ifdef PLANTED_CRASH
    if (count >= 14) { /* About one draw in 13,000, for a mean of 4. */
        fprintf(stderr, "poisson: a count of %d overflows the table\n", count);
        abort();
    }
#endif
    return count;
}

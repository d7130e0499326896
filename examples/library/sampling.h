/* A small library of samplers. rngcheck.toml says what each one promises. */
#ifndef SAMPLING_H
#define SAMPLING_H

#include <stdint.h>

typedef struct {
    uint64_t state;
} rng;

uint64_t next_word(rng *r);
double uniform(rng *r);                    /* in (0, 1) */
uint32_t below(rng *r, uint32_t bound);    /* 0, 1, ..., bound - 1 */
double normal(rng *r);
double gamma_variate(rng *r, double shape);
int poisson(rng *r, double mean);          /* for a mean of up to a few hundred */

#endif

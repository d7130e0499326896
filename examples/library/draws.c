/* The glue: `draws NAME SEED [PARAMETER]` writes binary values until nobody reads them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sampling.h"

#define WRITE_IF_NAMED(name, type, draw)                           \
    if (strcmp(argv[1], name) == 0)                                \
        for (;;) {                                                 \
            type value = draw;                                     \
            if (!fwrite(&value, sizeof value, 1, stdout)) return 0; \
        }

int main(int argc, char **argv) {
    if (argc >= 3) {
        rng r = {strtoull(argv[2], NULL, 10)};
        double parameter = argc > 3 ? atof(argv[3]) : 0;
        WRITE_IF_NAMED("words", uint64_t, next_word(&r))
        WRITE_IF_NAMED("die", uint32_t, 1 + below(&r, 6))
        WRITE_IF_NAMED("normal", double, normal(&r))
        WRITE_IF_NAMED("gamma", double, gamma_variate(&r, parameter))
        WRITE_IF_NAMED("poisson", double, poisson(&r, parameter))
    }
    fputs("usage: draws words|die|normal|gamma|poisson SEED [PARAMETER]\n", stderr);
    return 2;
}

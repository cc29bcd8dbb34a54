/* The processor's arithmetic limit at the core's vector width. */
#include <time.h>

#include "simd.h"

enum { CHAINS = 12, ROUNDS = 10000000 };

double peak_flops(float factor)
{
    vfloat chains[CHAINS];
    for (int k = 0; k < CHAINS; k++)
        chains[k] = (vfloat){0} + factor * (float)(k + 3);
    clock_t started = clock();
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < CHAINS; k++)
            chains[k] = chains[k] * factor + 1;
    double seconds = (double)(clock() - started) / CLOCKS_PER_SEC, sum = 0;
    for (int k = 0; k < CHAINS; k++)
        sum += vfloat_sum(chains[k]);
    return sum > 0 ? 2.0 * LANES * CHAINS * ROUNDS / seconds : 0;
}

#include "simd.h"

int cpu_has_avx2_fma(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}

int cpu_float_lanes(void) { return LANES; }

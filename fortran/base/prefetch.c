/* Fortran has no way to ask for memory before it is needed. See prefetching.f90. */
#include <stddef.h>

void pycloud_prefetch(const char *start, size_t count, size_t step)
{
#pragma GCC unroll 4
    for (size_t line = 0; line < count; line++)
        __builtin_prefetch(start + line * step, 0, 2);  /* into the second cache: the first is busy */
}

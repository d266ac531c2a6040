/* <complex.h>, with the CMPLX that glibc gives to GCC alone. */
#ifndef EQ_CMPLX_H
#define EQ_CMPLX_H

#include <complex.h>

#ifndef CMPLX
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#define CMPLXL(x, y) __builtin_complex((long double)(x), (long double)(y))
#endif

#endif

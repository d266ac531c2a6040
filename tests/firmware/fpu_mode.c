/* Sets bits of the FPU's control register before main, as an RTOS or a DSP library might. */
#include "startup.h"

#ifndef FPSCR_BITS
#define FPSCR_BITS 0
#endif

__attribute__((constructor)) static void set_fpu_mode(void)
{
    __asm__ volatile("vmsr fpscr, %0" : : "r"(FPSCR_BITS));
}

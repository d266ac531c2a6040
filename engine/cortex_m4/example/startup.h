/* What start-up and the linker script give an application.
 *
 * Files, the console, main's arguments and its exit status all go through semihosting, so they need
 * an emulator or a debugger. */
#ifndef STARTUP_H
#define STARTUP_H

#include <stdint.h>

/* The flash that is set aside for a blob. */
extern const uint8_t blob_flash_start[], blob_flash_end[];

/* The exit status after an exception that has no handler. */
#define EXIT_FAULT 70

int main(int argc, char **argv);

/* An application may define this. */
void SysTick_Handler(void);

#endif

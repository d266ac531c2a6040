/* STM32F405 and F407 with 1 MB of flash. The blob has sector 11 to itself, so that it can be erased
 * and flashed without touching the firmware. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 896K
    BLOB (r)   : ORIGIN = 0x080E0000, LENGTH = 128K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
}

INCLUDE sections.ld

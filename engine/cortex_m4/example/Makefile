# make [APP=player.c] [BOARD=...] [BUILD=...] [OPT=-Os] [EXTRA_CFLAGS=-DEQ_M4_ARITHS=EQ_M4_SPDP]
# builds $(BUILD)/firmware.elf.

BOARD ?= netduinoplus2
BUILD ?= build/$(BOARD)
APP   ?= main.c
OPT   ?= -O2
CROSS ?= arm-none-eabi-

CORTEX_M3  := -mcpu=cortex-m3 -mthumb -mfloat-abi=soft
CORTEX_M4F := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16

ifeq ($(BOARD),netduinoplus2)
  CPU      := $(CORTEX_M4F)
  LDSCRIPT := stm32f405.ld
else ifeq ($(BOARD),mps2-an386)
  CPU      := $(CORTEX_M4F)
  LDSCRIPT := mps2.ld
  DEFINES  := -DDELAY_BYTES=2800000 -DDESIGN_BYTES=1900000
else ifeq ($(BOARD),mps2-an385)
  CPU      := $(CORTEX_M3)
  LDSCRIPT := mps2.ld
  DEFINES  := -DDELAY_BYTES=2800000 -DDESIGN_BYTES=1900000
else
  $(error BOARD is netduinoplus2, mps2-an386 or mps2-an385)
endif

RUNTIME := ..
SOURCES := startup.c $(APP) $(wildcard $(RUNTIME)/*.c $(RUNTIME)/*.S)
OBJECTS := $(patsubst %,$(BUILD)/%.o,$(notdir $(SOURCES)))
VPATH   := $(dir $(SOURCES))

CC      := $(CROSS)gcc
CFLAGS  := $(CPU) $(OPT) -g -Wall -Wextra -Wconversion -ffunction-sections -fdata-sections \
           -I$(RUNTIME) -I. $(DEFINES) $(EXTRA_CFLAGS)
LDFLAGS := -nostartfiles --specs=nano.specs --specs=rdimon.specs -T $(LDSCRIPT) \
           -Wl,--gc-sections -Wl,-Map=$(BUILD)/firmware.map $(EXTRA_LDFLAGS)

$(BUILD)/firmware.elf: $(OBJECTS) $(LDSCRIPT) sections.ld
	$(CC) $(CFLAGS) $(LDFLAGS) $(OBJECTS) -lm -o $@

$(OBJECTS): $(BUILD)/%.o: % $(BUILD)/settings
	$(CC) $(CFLAGS) -MMD -MP -c $< -o $@

# Rewritten only when it would change, so that other flags rebuild everything.
SETTINGS := $(CC) $(CFLAGS) $(LDFLAGS) $(SOURCES)
$(BUILD)/settings: FORCE
	@mkdir -p $(BUILD)
	@echo '$(SETTINGS)' | cmp -s - $@ || echo '$(SETTINGS)' >$@

clean:
	rm -f $(OBJECTS) $(OBJECTS:.o=.d) $(addprefix $(BUILD)/,firmware.elf firmware.map settings)

.PHONY: clean FORCE
.DELETE_ON_ERROR:
-include $(OBJECTS:.o=.d)

#!/bin/sh
# Builds the port in the current folder and flies it under QEMU, on a simulated receiver's log.
# Run it twice: the second flight starts from what the first one stored.
set -eu
here=$(dirname "$0")

fsw firmware export . --features gps --receivers 1
arm-none-eabi-gcc -Os -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -Wall -Wextra -Werror \
    -ffunction-sections -fdata-sections -Wl,--gc-sections -ffreestanding -nostdlib \
    -T "$here/mps2.ld" -I. "$here/port.c" "$here/mps2.c" lodestar.c -lgcc -o port.elf

if [ ! -f receiver.log ]; then
    fsw run nominal --duration 100 --set flight.power_mode=continuous --record --out mission
    cp mission/gps1.log receiver.log
fi
qemu-system-arm -machine mps2-an386 -display none -semihosting -icount shift=8 \
    -serial file:telemetry.bin -kernel port.elf
echo "Wrote telemetry.bin. To read it: fsw convert telemetry.bin solution.csv"

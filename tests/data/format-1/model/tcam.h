/* Firmware's side of tcam: its registers, and loading an image. Written by tcamgen. */
#ifndef TCAMGEN_tcam_H
#define TCAMGEN_tcam_H

#include <stddef.h>
#include <stdint.h>

#ifndef TCAMGEN_DRIVER_1
#define TCAMGEN_DRIVER_1

#define TCAMGEN_REG_MAGIC 0x0u
#define TCAMGEN_REG_FORMAT 0x4u
#define TCAMGEN_REG_SHAPE 0x8u
#define TCAMGEN_REG_ROWS 0xcu
#define TCAMGEN_REG_CELLS 0x10u
#define TCAMGEN_REG_WORDS 0x14u
#define TCAMGEN_REG_STATUS 0x18u
#define TCAMGEN_REG_ADDRESS 0x1cu
#define TCAMGEN_REG_COMMAND 0x20u
#define TCAMGEN_REG_DATA 0x40u
#define TCAMGEN_OP_WRITE 0x0u
#define TCAMGEN_OP_WRITE_MASKED 0x1u
#define TCAMGEN_OP_DELETE 0x2u
#define TCAMGEN_OP_CLEAR 0x3u
#define TCAMGEN_OP_READ 0x4u
#define TCAMGEN_MAGIC 0x5443414du
#define TCAMGEN_MASKED 0x80000000u

/* Define these two first if the registers are not simply mapped into memory. */
#ifndef TCAMGEN_READ
#define TCAMGEN_READ(base, offset) (*(volatile uint32_t *)((base) + (offset)))
#define TCAMGEN_WRITE(base, offset, value) (TCAMGEN_READ(base, offset) = (value))
#endif
#ifndef TCAMGEN_POLLS
#define TCAMGEN_POLLS 1000000u
#endif

enum { TCAMGEN_OK, TCAMGEN_WRONG_HARDWARE, TCAMGEN_TIMEOUT, TCAMGEN_MISMATCH };

/* Each command is an op, an address and `words` words of data, lowest first. */
struct tcamgen_image {
    uint32_t format, shape, words, count;
    const uint32_t *commands;
};

static inline int tcamgen_wait(uintptr_t base)
{
    uint32_t polls;
    for (polls = 0; polls < TCAMGEN_POLLS; polls++)
        if (!(TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 1u))
            return TCAMGEN_OK;
    return TCAMGEN_TIMEOUT;
}

/* Runs one command to its end. Only the two writes look at `data`. */
static inline int tcamgen_command(uintptr_t base, uint32_t op, uint32_t address,
                                  const uint32_t *data, uint32_t words)
{
    uint32_t k;
    if (tcamgen_wait(base))
        return TCAMGEN_TIMEOUT;
    TCAMGEN_WRITE(base, TCAMGEN_REG_ADDRESS,
                  address | (op == TCAMGEN_OP_WRITE_MASKED ? TCAMGEN_MASKED : 0u));
    if (op == TCAMGEN_OP_WRITE || op == TCAMGEN_OP_WRITE_MASKED)
        for (k = 0; k < words; k++)
            TCAMGEN_WRITE(base, TCAMGEN_REG_DATA + 4u * k, data[k]);
    else
        TCAMGEN_WRITE(base, TCAMGEN_REG_COMMAND, op);
    return tcamgen_wait(base);
}

/* Refuses an image that was made for other hardware, and reads back each write. */
static inline int tcamgen_load(uintptr_t base, const struct tcamgen_image *image)
{
    uint32_t n, k;
    if (TCAMGEN_READ(base, TCAMGEN_REG_MAGIC) != TCAMGEN_MAGIC ||
        TCAMGEN_READ(base, TCAMGEN_REG_FORMAT) != image->format ||
        TCAMGEN_READ(base, TCAMGEN_REG_SHAPE) != image->shape)
        return TCAMGEN_WRONG_HARDWARE;
    for (n = 0; n < image->count; n++) {
        const uint32_t *command = image->commands + (size_t)n * (image->words + 2u);
        if (tcamgen_command(base, command[0], command[1], command + 2, image->words))
            return TCAMGEN_TIMEOUT;
        if (command[0] != TCAMGEN_OP_WRITE)
            continue;
        if (tcamgen_command(base, TCAMGEN_OP_READ, command[1], NULL, 0u))
            return TCAMGEN_TIMEOUT;
        if (!(TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 2u))
            return TCAMGEN_MISMATCH;
        for (k = 0; k < image->words; k++)
            if (TCAMGEN_READ(base, TCAMGEN_REG_DATA + 4u * k) != command[2u + k])
                return TCAMGEN_MISMATCH;
    }
    return TCAMGEN_OK;
}

#endif

#define tcam_SHAPE 0xda0b2c5bu
#define tcam_ROWS 0x8u
#define tcam_CELLS 0x9u
#define tcam_WORDS 0x1u

#endif

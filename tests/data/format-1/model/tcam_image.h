/* The image of tcam: tcamgen_load(base, tcam_image()). Written by tcamgen. */
#ifndef TCAMGEN_tcam_IMAGE_H
#define TCAMGEN_tcam_IMAGE_H

#include "tcam.h"

static inline const struct tcamgen_image *tcam_image(void)
{
    static const uint32_t commands[] = {
    0x3u, 0x0u, 0x0u,
    0x0u, 0x8u, 0x40e353f7u,
    0x0u, 0x9u, 0xbf4ccccdu,
    0x0u, 0xau, 0xbff83127u,
    0x0u, 0xbu, 0xff800001u,
    0x0u, 0xcu, 0xbf800000u,
    0x0u, 0xdu, 0xff800001u,
    0x0u, 0xeu, 0xbf943958u,
    0x0u, 0xfu, 0xbfb72b02u,
    0x0u, 0x10u, 0xff800001u,
    0x0u, 0x11u, 0x100u,
    0x0u, 0x0u, 0x2bf555u,
    0x0u, 0x1u, 0x1dff556u,
    0x0u, 0x2u, 0x17e57u,
    0x0u, 0x3u, 0x137ae57u,
    0x0u, 0x4u, 0x3fd55fau,
    0x0u, 0x5u, 0x1efe5fau,
    0x0u, 0x6u, 0x1f3fe5au,
    0x0u, 0x7u, 0x32bfeeau,
    };
    static const struct tcamgen_image image = {1u, 0xda0b2c5bu, 1u, 19u, commands};
    return &image;
}

/* A score is tcam_SCALE * sum + tcam_BIAS. */
#define tcam_SCALE 0.004802589907365686
#define tcam_BIAS (-1.247253397370589)

/* The name of a class or an action, in UTF-8. */
static inline const char *tcam_label(uint32_t number)
{
    static const char *const labels[] = {"0", "1"};
    return number < 2u ? labels[number] : NULL;
}

#endif

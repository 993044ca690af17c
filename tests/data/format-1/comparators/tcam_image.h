/* The image of tcam: tcamgen_load(base, tcam_image()). Written by tcamgen. */
#ifndef TCAMGEN_tcam_IMAGE_H
#define TCAMGEN_tcam_IMAGE_H

#include "tcam.h"

static inline const struct tcamgen_image *tcam_image(void)
{
    static const uint32_t commands[] = {
    0x3u, 0x0u, 0x0u,
    0x0u, 0x0u, 0xe46u,
    0x0u, 0x1u, 0x3f64u,
    };
    static const struct tcamgen_image image = {1u, 0xd840af12u, 1u, 3u, commands};
    return &image;
}

#endif

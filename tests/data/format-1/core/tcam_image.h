/* The image of tcam: tcamgen_load(base, tcam_image()). Written by tcamgen. */
#ifndef TCAMGEN_tcam_IMAGE_H
#define TCAMGEN_tcam_IMAGE_H

#include "tcam.h"

static inline const struct tcamgen_image *tcam_image(void)
{
    static const uint32_t commands[] = {
    0x3u, 0x0u, 0x0u,
    0x0u, 0x0u, 0x539u,
    0x0u, 0x2u, 0x2efu,
    };
    static const struct tcamgen_image image = {1u, 0x2e0c2da6u, 1u, 3u, commands};
    return &image;
}

#endif

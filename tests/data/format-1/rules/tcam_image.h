/* The image of tcam: tcamgen_load(base, tcam_image()). Written by tcamgen. */
#ifndef TCAMGEN_tcam_IMAGE_H
#define TCAMGEN_tcam_IMAGE_H

#include "tcam.h"

static inline const struct tcamgen_image *tcam_image(void)
{
    static const uint32_t commands[] = {
    0x3u, 0x0u, 0x0u, 0x0u, 0x0u, 0x0u, 0x0u,
    0x0u, 0x2u, 0x3u, 0x0u, 0x0u, 0x0u, 0x0u,
    0x0u, 0x0u, 0xbe9ea5feu, 0xeaa7ea7eu, 0xebe9ea5fu, 0xedaa7ea7u, 0x0u,
    0x0u, 0x1u, 0xbf5fe5feu, 0xef9ba96au, 0xfbf9ea5fu, 0x7ffebfabu, 0x1u,
    };
    static const struct tcamgen_image image = {1u, 0xf7883d19u, 5u, 4u, commands};
    return &image;
}

/* The name of a class or an action, in UTF-8. */
static inline const char *tcam_label(uint32_t number)
{
    static const char *const labels[] = {"allow", "alarm"};
    return number < 2u ? labels[number] : NULL;
}

#endif

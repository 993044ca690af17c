/* The image of tcam: tcamgen_load(base, tcam_image()). Written by tcamgen. */
#ifndef TCAMGEN_tcam_IMAGE_H
#define TCAMGEN_tcam_IMAGE_H

#include "tcam.h"

static inline const struct tcamgen_image *tcam_image(void)
{
    static const uint32_t commands[] = {
    0x3u, 0x0u, 0x0u,
    0x0u, 0x16u, 0xe2u,
    0x0u, 0x17u, 0xf6u,
    0x0u, 0x14u, 0xffu,
    0x0u, 0x15u, 0xecu,
    0x0u, 0x10u, 0xffu,
    0x0u, 0x11u, 0xf6u,
    0x0u, 0x12u, 0xecu,
    0x0u, 0x13u, 0xe2u,
    0x0u, 0x2u, 0x401u,
    0x0u, 0x6u, 0x502u,
    0x0u, 0x18u, 0x1u,
    };
    static const struct tcamgen_image image = {1u, 0x4bd61dcbu, 1u, 12u, commands};
    return &image;
}

/* Sets the list that tcam_insert and tcam_remove keep to this image's rules. */
static inline int tcam_start_list(struct tcam_list *list)
{
    static const struct tcam_span spans[] = {
        {{0x1u}, {0x9u}, {0x401u}},
        {{0x14u}, {0x1du}, {0x502u}},
    };
    const uint32_t count = 2u;
    if (count > tcam_SPANS)
        return TCAMGEN_NO_ROOM;
    for (list->count = 0; list->count != count; list->count++)
        list->spans[list->count] = spans[list->count];
    return TCAMGEN_OK;
}

#endif

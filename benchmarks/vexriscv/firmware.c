/* Loads a routing table, and then adds and withdraws the /24s of NETWORKS. soc.v times what lies between marks. */
#include "tcam_image.h"

#define BASE 0x80000000u
#define IO ((volatile uint32_t *)0x90000000u)

enum { UNTIMED, LOAD, ADD, INSERT, WITHDRAW, FAILED };

__asm__(".section .text.start\n.global start\nstart: li sp, 0x100000\ncall main\n.text");

static uint32_t action_of(uint32_t address)
{
    int wait;
    IO[1] = address;
    for (wait = 0; wait < 32; wait++)
        (void)IO[1];
    return IO[1];
}

int main(void)
{
    static const uint32_t networks[] = {NETWORKS};
    static struct tcam_list list;
    uint32_t k, place, row, pass;
    IO[0] = tcamgen_load(BASE, tcam_image()) ? FAILED : LOAD;
    IO[0] = tcam_start_list(&list) ? FAILED : UNTIMED;
    for (pass = ADD; pass <= WITHDRAW; pass++)
        for (k = pass == INSERT; k < sizeof networks / sizeof *networks; k += pass == WITHDRAW ? 1 : 2) {
            const struct tcam_rule route = {.address = {TCAMGEN_PREFIX(networks[k], 24)}, .action = 255};
            int fault;
            IO[0] = UNTIMED;
            if (pass == INSERT)
                fault = tcam_place_of_prefix(&list, &route, &place) || tcam_insert(BASE, &list, place, &route, &row);
            else
                fault = pass == ADD ? tcam_add_prefix(BASE, &list, &route) : tcam_withdraw_prefix(BASE, &list, &route);
            IO[0] = pass;
            if (fault || (action_of(networks[k]) == 255) == (pass == WITHDRAW))
                IO[0] = FAILED;
        }
    IO[2] = 0;
    return 0;
}

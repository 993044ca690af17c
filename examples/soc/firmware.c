/* Loads the example firewall, adds a rule while packets flow, and reads the counters. */
#include "wall_image.h"

#define WALL 0x10000000u
#define CONSOLE (*(volatile uint32_t *)0x20000000u)
#define TRAFFIC (*(volatile uint32_t *)0x20000008u)              /* 1 while packets are to flow */
#define RESULTS_OF(row) (((volatile uint32_t *)0x20000100u)[row]) /* the testbench's own count */

static void print(const char *text)
{
    while (*text)
        CONSOLE = (uint32_t)*text++;
}

static void print_number(uint32_t number)
{
    if (number >= 10u)
        print_number(number / 10u);
    CONSOLE = '0' + number % 10u;
}

/* Prints each row's hits, and gives how many differ from the testbench's count. */
static int report_hits(void)
{
    int wrong = 0;
    for (uint32_t row = 0; row < wall_ROWS; row++) {
        uint64_t hits = 0;
        wrong += wall_hits(WALL, row, 1, &hits) != TCAMGEN_OK || hits != RESULTS_OF(row);
        if (hits) {
            print("row ");
            print_number(row);
            print(": ");
            print_number((uint32_t)hits);
            print(" hits\n");
        }
    }
    return wrong;
}

int main(void)
{
    static const struct wall_rule block = {
        .src = {TCAMGEN_PREFIX(TCAMGEN_IPV4(203, 0, 113, 0), 24)},
        .proto = {TCAMGEN_IS(6)},
        .port = {TCAMGEN_IS(80), TCAMGEN_RANGE(440, 449)},
        .action = wall_ACTION_DROP,
    };
    uint32_t row;

    if (tcamgen_load(WALL, wall_image()) != TCAMGEN_OK)
        return 1;
    print("the firewall is loaded\n");

    TRAFFIC = 1;
    if (wall_insert(WALL, 1, &block, &row) != TCAMGEN_OK) /* after the first rule; others move down */
        return 2;
    print("203.0.113.0/24 is blocked by row ");
    print_number(row);
    print("\n");
    TRAFFIC = 0;

    return report_hits() ? 3 : 0;
}

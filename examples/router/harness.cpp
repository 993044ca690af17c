// Runs the SoC. Its serial line is a pseudo-terminal, and it gets a packet in every clock.
//
// Usage: harness DESCRIPTOR [CHANGE...]
//
// The packets go round the addresses of probes.txt. answers.txt gets a line whenever the answer to one of them,
// or the number of the change under way, is new. In the middle of each CHANGE, the simulation prints a line and
// waits for one, so that the host can be killed just there. It ends when its standard input does.
#include <poll.h>
#include <unistd.h>

#include <deque>
#include <fstream>
#include <iostream>
#include <iterator>
#include <set>
#include <tuple>
#include <vector>

#include "Vsim.h"

static const int BYTES_INTO_A_CHANGE = 200;  // The first few words of a change are written by then.

static bool is_readable(int descriptor)
{
    pollfd request = {descriptor, POLLIN, 0};
    return poll(&request, 1, 0) > 0;
}

int main(int count, char **arguments)
{
    const int line = std::stoi(arguments[1]);
    std::set<uint32_t> deaths;
    for (int k = 2; k < count; k++)
        deaths.insert(std::stoul(arguments[k]));
    std::ifstream file("probes.txt");
    const std::vector<uint32_t> probes{std::istream_iterator<uint32_t>(file), {}};
    std::vector<std::tuple<uint32_t, int, int, uint64_t>> last(probes.size(), {0, -1, 0, 0});
    std::ofstream answers("answers.txt");
    std::deque<uint8_t> received;
    uint64_t clocks = 0, sent = 0, answered = 0;
    uint32_t change = 0, bytes = 0;

    Vsim soc;
    soc.serial_source_ready = 1;
    for (;; clocks++) {
        if (received.empty() && clocks % 64 == 0) {
            uint8_t buffer[256];
            if (is_readable(STDIN_FILENO))
                break;
            if (is_readable(line))
                received.assign(buffer, buffer + std::max<ssize_t>(read(line, buffer, sizeof buffer), 0));
        }
        soc.serial_sink_valid = clocks > 10 && !received.empty();
        soc.serial_sink_data = received.empty() ? 0 : received.front();
        soc.packet_valid = clocks > 10;
        soc.packet_dst = probes[sent % probes.size()];
        soc.sys_clk = 0;
        soc.eval();

        sent += soc.packet_valid && soc.packet_ready;
        if (soc.hop_valid) {
            const size_t probe = answered++ % probes.size();
            const auto now = std::make_tuple(soc.scratch, soc.hop_hit, soc.hop_port, soc.hop_mac);
            if (last[probe] != now)
                answers << probes[probe] << ' ' << soc.scratch << ' ' << +soc.hop_hit << ' ' << +soc.hop_port << ' '
                        << soc.hop_mac << '\n';
            last[probe] = now;
        }
        if (soc.serial_source_valid && write(line, &soc.serial_source_data, 1) != 1)
            return 1;
        if (soc.scratch != change)
            change = soc.scratch, bytes = 0;
        if (soc.serial_sink_valid && soc.serial_sink_ready) {
            received.pop_front();
            if (++bytes == BYTES_INTO_A_CHANGE && deaths.erase(change)) {
                std::cout << change << std::endl;
                std::cin.get();
            }
        }
        soc.sys_clk = 1;
        soc.eval();
    }
    std::cout << answered << " lookups in " << clocks << " clocks" << std::endl;
}

"""Runs the MAC table of a switch. Its frames teach it where their sources are, while lookups never stop."""

import random
from itertools import pairwise

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles

from tcamgen.sim.bench import PERIOD, Bench, read_job

WRITE, DELETE, CLEAR, READ = 0, 2, 3, 4
KEY_BITS = 48
PORT_BITS = 4


def now():
    return round(get_sim_time("ns")) // PERIOD


class Switch:
    """Looks up every station in turn, in every clock, and notes each port that it is told."""

    def __init__(self, dut):
        self.dut = dut
        self.bench = Bench(dut, read_job())
        self.job = self.bench.job
        self.rng = random.Random(0)
        self.seen = {}  # For each station, it has (clock, port or None) at each change.
        self.answers = []

    async def start(self, stations):
        await self.bench.start()
        await self.bench.program([(CLEAR, 0, "0")])
        self.seen = {station: [(0, None)] for station in stations}
        cocotb.start_soon(self._traffic())

    async def _traffic(self):
        dut = self.dut
        stations = list(self.seen)
        asked = []
        self.taken = 0
        dut.query_valid.value = 1
        while True:
            dut.query_data.value = station = stations[self.taken % len(stations)]
            await self.bench.fall
            if int(dut.query_ready.value):
                asked.append(station)
                self.taken += 1
            if int(dut.result_valid.value) and int(dut.result_ready.value):
                port = int(dut.result_payload.value) if int(dut.result_hit.value) else None
                history = self.seen[asked.pop(0)]
                if port != history[-1][1]:
                    history.append((now(), port))
            if int(dut.readback_valid.value):
                self.answers.append((int(dut.readback_used.value), int(dut.readback_data.value)))
            await self.bench.rise

    def ports(self, station):
        return [port for _, port in self.seen[station][1:]]

    async def wait(self, clocks):
        await ClockCycles(self.bench.clock, clocks)

    async def control(self, name, data):
        """Gives the answer's `used`, or None if there is no answer."""
        self.answers.clear()
        await self.bench.program([(WRITE, self.job["controls"][name], hex(data))])
        assert len(self.answers) <= 1
        return self.answers[0][0] if self.answers else None

    async def listed(self):
        self.answers.clear()
        await self.bench.program([(READ, slot, "0") for slot in range(self.job["slots"])])
        assert len(self.answers) == self.job["slots"]
        words = [word for used, word in self.answers if used]
        assert int(self.dut.occupancy.value) == len(words)
        return {word % 2**KEY_BITS: word >> KEY_BITS & 2**PORT_BITS - 1 for word in words}


@cocotb.test()
async def learns_moves_and_forgets(dut):
    switch = Switch(dut)
    rng = switch.rng
    router, mover, *others = (rng.getrandbits(KEY_BITS) for _ in range(26))
    talkers = others[:12]
    leavers = others[12:]
    homes = {station: rng.randrange(1, 8) for station in (mover, *others)}
    await switch.start([router, *homes])
    epochs = 2 ** switch.job["aging"]
    lifetime = 3500 * (epochs - 1)  # An epoch is then mostly a wait, and not a sweep.
    sweep = 2 * switch.job["buckets"] * switch.job["learn"] + 3
    longest = epochs * (lifetime // (epochs - 1) + sweep)  # This is from the data sheet.
    assert await switch.control("seed", rng.getrandbits(62)) == 1
    assert await switch.control("insert", router | 9 << KEY_BITS) == 1
    assert await switch.control("lifetime", lifetime) is None
    last_frame = {}

    async def talk(stations, clocks):
        """The router's address also comes in on a wrong port."""
        end = now() + clocks
        while now() < end:
            for station in stations:
                await switch.bench.learn(station, homes.get(station, 1))
                last_frame[station] = now()

    for station in homes:  # The leavers fall silent at all times of an epoch.
        await talk([station, *talkers[:1], router], 400 if station in leavers else 1)
    await talk([mover, *talkers], 200)
    homes[mover] = 12
    begun = now(), switch.taken
    await talk([mover, router, *talkers], longest + 100)
    assert switch.taken - begun[1] >= (now() - begun[0]) * (1 - 1 / switch.job["learn"]) - 1
    assert switch.ports(router) == [9] and switch.ports(mover)[1:] == [12]
    assert all(switch.ports(station) == [homes[station]] for station in talkers)
    for station in leavers:
        assert switch.ports(station) == [homes[station], None]
        assert lifetime <= switch.seen[station][-1][0] - last_frame[station] <= longest + 40
    await switch.control("lifetime", 0)
    await switch.wait(epochs * sweep)
    assert await switch.listed() == {router: 9} | {station: homes[station] for station in (mover, *talkers)}
    await switch.control("lifetime", 1)
    await switch.wait(epochs * sweep)
    assert await switch.listed() == {router: 9} and int(dut.refusals.value) == 0


@cocotb.test()
async def a_seed_scatters_keys_that_were_chosen_to_collide(dut):
    switch = Switch(dut)
    keys = switch.job["colliding"]
    room = switch.job["slots"] // switch.job["buckets"]
    await switch.start(keys)

    async def learn_all():
        clocks = []
        for key in keys:
            await switch.bench.learn(key, 3)
            clocks.append(now())
        assert {later - earlier for earlier, later in pairwise(clocks)} == {switch.job["learn"]}
        await switch.wait(switch.job["learn"])

    await learn_all()
    assert len(await switch.listed()) == room and int(dut.refusals.value) == len(keys) - room
    assert await switch.control("insert", keys[-1]) == 0 and int(dut.refusals.value) == len(keys) - room + 1
    assert await switch.control("seed", 12345) == 0
    assert all(switch.ports(key) == [3] for key in keys[:room])
    await switch.control("pause", 1)
    await switch.bench.program([(CLEAR, 0, "0")])
    await switch.bench.learn(keys[0], 3)
    await switch.wait(40)
    assert await switch.control("seed", switch.rng.getrandbits(62)) == 1
    await switch.control("pause", 0)
    await learn_all()
    assert await switch.listed() == dict.fromkeys(keys, 3)
    assert await switch.control("remove", keys[0]) == 1 and await switch.listed() == dict.fromkeys(
        keys[1:], 3
    )


@cocotb.test()
async def an_insert_that_waits_behind_a_learned_key_is_cancelled(dut):
    switch = Switch(dut)
    await switch.start([1, 2])
    insert = switch.job["controls"]["insert"]
    dut.result_ready.value = 0
    await switch.wait(20)
    await switch.bench.learn(1, 5)
    await switch.bench.command(WRITE, insert, 2)
    cancel = cocotb.start_soon(switch.bench.command(DELETE, insert, 0))
    await switch.wait(50)
    dut.result_ready.value = 1
    await cancel
    assert [used for used, _ in switch.answers] == [0] and await switch.listed() == {1: 5}

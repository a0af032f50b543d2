"""The event loop: majorants, waiting times, and the choice of reaction."""

from libc.math cimport INFINITY, pow

from nudsmc.kernels.particles.cell cimport plasma_is_stale
from nudsmc.kernels.particles.ledger cimport Audit
from nudsmc.kernels.particles.noise cimport close_audit, open_audit
from nudsmc.kernels.particles.pool cimport rebuild, total_energy
from nudsmc.kernels.particles.reaction cimport ONE_NEUTRINO, OWN_CLOCK, OWN_PICKS, TWO_NEUTRINOS, Reaction
from nudsmc.kernels.particles.stream cimport uniform
from nudsmc.kernels.particles.waiting cimport waiting_time

cdef double PAIRS_PER_AUDIT = 150


cdef void bound_all(Clock* clock, bint anew) noexcept nogil:
    cdef int i
    for i in range(clock.open_count):
        (<Reaction> clock.families[i]).bound(anew)


cdef void follow_plasma(Clock* clock, State* c) noexcept nogil:
    """Follow the cell's plasma temperature, and every majorant that depends on it."""
    cdef double ratio = 1 + c.heat / clock.plasma_energy
    if ratio < 0.01:  # one event took more than this small plasma has
        ratio = 0.01
        c.violations += 1
    c.heat_seen = c.heat
    c.temperature = clock.temperature * pow(ratio, 1 / clock.stiffness)
    c.coldness = 1 / c.temperature
    bound_all(clock, False)


cdef void follow_pools(Clock* clock, State* c) noexcept nogil:
    cdef int i
    c.bulk.rebuilt = c.tail.rebuilt = False
    for i in range(clock.open_count):
        if (<Reaction> clock.families[i]).follows_pools:
            (<Reaction> clock.families[i]).bound(True)


cdef void list_channels(Clock* clock, State* c) noexcept nogil:
    """A family has a channel for each number of light-weight neutrinos among its partners."""
    cdef int light, i
    cdef Partners partners
    cdef Channel* channel
    clock.channel_count = clock.timed_count = clock.follows_pools = 0
    for light in range(3):
        for i in range(clock.open_count):
            partners = (<Reaction> clock.families[i]).partners
            clock.follows_pools |= (<Reaction> clock.families[i]).follows_pools
            if partners == OWN_CLOCK and light == 0:
                clock.timed[clock.timed_count] = clock.families[i]
                clock.timed_count += 1
            elif partners != OWN_CLOCK and light <= (partners == ONE_NEUTRINO) + 2 * (partners == TWO_NEUTRINOS):
                channel = &clock.channels[clock.channel_count]
                clock.channel_count += 1
                channel.reaction, channel.partners = clock.families[i], partners
                channel.majorant = &(<Reaction> clock.families[i]).majorant
                channel.light = c.tail if light else c.bulk
                channel.heavy = c.bulk if light == 1 and partners == TWO_NEUTRINOS else channel.light
                channel.pairing = channel.heavy.weight * (0.5 if channel.heavy == channel.light else 1.0)
        if light == 0:
            clock.bulk_channels = clock.channel_count


cdef inline double rate_of(Channel* channel, State* c) noexcept nogil:
    cdef Majorant* m = channel.majorant
    cdef double* h = channel.heavy.energy
    cdef double* g = channel.light.energy
    if channel.partners == OWN_PICKS:
        return m.fixed + m.per_relic * c.relics.count
    if channel.partners == ONE_NEUTRINO:
        return m.one[0] * g[0] + m.one[1] * g[1] + m.one[2] * g[2]
    return channel.pairing * ((m.any * total_energy(channel.heavy) * total_energy(channel.light)
                               + m.alike[0] * h[0] * g[0]) + (m.alike[1] * h[1] * g[1] + m.alike[2] * h[2] * g[2]))


cdef void audit(Clock* clock, State* c, double duration) noexcept nogil:
    cdef Audit found
    cdef int i
    open_audit(c, &found)
    for i in range(clock.open_count):
        (<Reaction> clock.families[i]).expect(&found)
    close_audit(c, &found, duration)


cdef double audit_spacing(Clock* clock, State* c) noexcept nogil:
    """The mean of the control variates is integrated at evenly spaced times, with a random offset."""
    cdef double pairs = 0
    cdef int i
    for i in range(clock.channel_count):
        if clock.channels[i].majorant.any > 0 and clock.channels[i].heavy == c.bulk:
            pairs += rate_of(&clock.channels[i], c)
    return c.duration / <int> min(pairs * c.duration / PAIRS_PER_AUDIT + 2, 200.0)


cdef void run_clock(Clock* clock, State* c) noexcept nogil:
    """One step, whose families have been bounded."""
    cdef double ends[3 * MOST_FAMILIES]  # the running sum of the channels' majorants
    cdef double end = c.duration, now = 0, stop, due, total, target, spacing, next_audit
    cdef int i, used, chosen, ringing
    cdef Channel* channel
    list_channels(clock, c)
    for i in range(clock.timed_count):
        (<Reaction> clock.timed[i]).start()
    c.heat_seen = c.heat
    spacing = audit_spacing(clock, c)
    next_audit = spacing * uniform(&c.stream) if c.weighted else INFINITY
    while True:
        if c.bulk.stale:
            rebuild(c.bulk)
        if c.tail.stale:
            rebuild(c.tail)
        if plasma_is_stale(c):
            follow_plasma(clock, c)
        if clock.follows_pools and (c.bulk.rebuilt or c.tail.rebuilt):
            follow_pools(clock, c)
        stop, ringing = min(next_audit, end), -1
        for i in range(clock.timed_count):
            due = (<Reaction> clock.timed[i]).due(now)
            if due < stop:
                stop, ringing = due, i
        total, used = 0, clock.channel_count if c.tail.count else clock.bulk_channels
        for i in range(used):
            total += rate_of(&clock.channels[i], c)
            ends[i] = total
        now += waiting_time(&c.stream) / total
        if not now < stop:  # the clock has no memory, so it restarts at the stop
            now = stop
            c.time_left = end - now
            if ringing >= 0:
                (<Reaction> clock.timed[ringing]).strike(now)
            elif stop == end:
                return
            else:
                audit(clock, c, spacing)
                next_audit += spacing
            continue
        c.time_left = end - now
        c.candidates += 1
        target, chosen = uniform(&c.stream) * total, 0
        while ends[chosen] <= target and ends[chosen] < total:
            chosen += 1
        channel = &clock.channels[chosen]
        (<Reaction> channel.reaction).attempt(channel.heavy, channel.light)

"""MCFScheduler: the event clock, with its majorants, waiting times and choice of reaction."""

cimport cython
from libc.math cimport INFINITY, pow, sqrt

from nudsmc.kernels.nuclei.captures cimport CaptureKernels
from nudsmc.kernels.particles.cell cimport Cell, State, plasma_is_stale, settle
from nudsmc.kernels.reactions.decays cimport (
    CHANNELS, ELECTRONS, PHOTONS, RADIATIVE, Decays, decay_at_rest, set_decay_rates, try_decay,
)
from nudsmc.kernels.particles.exposure cimport fold_exposure
from nudsmc.kernels.reactions.inverse cimport (
    Inverse, bound_neutrino_inverse, bound_plasma_inverse, try_neutrino_inverse, try_plasma_inverse,
)
from nudsmc.kernels.particles.line cimport start_clock, update_rates
from nudsmc.kernels.particles.noise cimport audit_noise, update_gains
from nudsmc.kernels.particles.occupation cimport mix, refill
from nudsmc.kernels.particles.pool cimport Pool, open_step, rebuild, total_energy
from nudsmc.kernels.particles.population cimport choose_bulk_weight, choose_light_weight
from nudsmc.kernels.particles.slow_relics cimport align_buckets, gather_slow_relics, open_line, place_line, survey_line
from nudsmc.kernels.particles.stream cimport uniform
from nudsmc.kernels.particles.waiting cimport waiting_time
from nudsmc.kernels.reactions.weak cimport (
    Rates, Weak, rates_of, scattering_rate, set_majorants, try_annihilation, try_pair, try_production, try_scattering,
    weak_couplings,
)

# The row that a cell reports after a step. Energies are in MeV and numbers are physical, both for the whole cell.
# The five capture rates are averaged over the step and multiplied by the physical volume.
TALLIES = (
    "heat", "neutrino_energy", "neutrino_number", "relic_energy", "relic_pressure", "relic_number", "decays",
    "noise_energy", "noise_number", "candidates", "accepted", "violations",
    "born_np", "born_pn", "recoil_np", "recoil_pn", "pions",
)

cdef double TAIL_CUT = 12          # in units of the neutrinos' temperature
cdef double MEAN_ENERGY = 3.15137  # of a Fermi-Dirac gas, in units of its temperature


cdef struct Conditions:            # what the driver gives for a step, in MeV
    double scale_factor, duration, hubble
    double temperature, plasma_density
    double stiffness               # d ln(rho) / d ln(T) of the plasma
    double electron_mass2, photon_mass2
    double potential               # |A_m| / E^2
    bint relic                     # False once the relic is gone
    double widths[CHANNELS]
    double sweep                   # of the decay line, like the next; see decays.pxd
    double drain[3]


@cython.final
cdef class MCFScheduler:
    """Runs the reactions of one cell on a majorant-collision-frequency clock.

    `budget` is the number of bulk particles that the cell aims at. `relic` holds mass, states, fermion,
    inverse, neutrino_share, line_width, the arrays of presimulated events, and `slow`: the p/m below which relics
    join the line.
    """

    cdef readonly Cell cell
    cdef State* c
    cdef CaptureKernels captures
    cdef Weak weak
    cdef Decays decays
    cdef Inverse inverse
    cdef Conditions step
    cdef double budget, mass, slow, plasma_energy
    cdef bint thermal_daughters, recombining
    cdef object tables

    def __init__(self, Cell cell not None, double budget, CaptureKernels captures not None, double fermi_constant,
                 left, double right, relic=None):
        cdef const double[::1] cumulative, fraction
        cdef const int[::1] start, flavour
        cdef const unsigned char[::1] prompt
        self.cell, self.c, self.budget, self.captures = cell, &cell.data, budget, captures
        self.weak = weak_couplings(fermi_constant, left, right)
        if relic is None:
            return
        self.mass, self.decays.line_width, self.slow = relic["mass"], relic["line_width"], relic.get("slow", 0)
        self.decays.states, self.decays.neutrino_share = relic["states"], relic["neutrino_share"]
        self.decays.fermion, self.decays.inverse = relic["fermion"], relic["inverse"]
        self.tables = relic["events"]
        cumulative, start, flavour, fraction, prompt = self.tables
        self.decays.events.count = cumulative.shape[0]
        self.decays.events.cumulative, self.decays.events.fraction = &cumulative[0], &fraction[0]
        self.decays.events.start, self.decays.events.flavour = &start[0], &flavour[0]
        self.decays.events.prompt = &prompt[0]

    def advance(self, conditions, double[::1] row):
        """Run one interaction step, and write its TALLIES into `row`."""
        if row.shape[0] < len(TALLIES):
            raise ValueError("the row is too short for the tallies")
        self.step = conditions
        with nogil:
            self.open()
            self.run()
            self.close(&row[0])
        if self.c.bulk.failed or self.c.tail.failed or self.c.relics.failed:
            raise MemoryError

    cdef void open(self) noexcept nogil:
        """Resample, go to the stored units, and build the step's tables."""
        cdef State* c = self.c
        cdef Decays* d = &self.decays
        cdef double warmth
        cdef int i
        c.heat = c.decays = 0
        c.candidates = c.accepted = c.violations = 0
        choose_bulk_weight(c, self.budget, self.collision_rate() / self.step.hubble)
        self.thermal_daughters = self.recombining = False
        for i in range(CHANNELS):
            d.widths[i] = self.step.widths[i]
            if self.step.relic and d.widths[i] > 0:
                self.thermal_daughters |= RADIATIVE <= i <= PHOTONS
                self.recombining |= d.inverse and i < ELECTRONS
        warmth = self.use_units()
        if self.step.relic:
            d.sweep, d.drain = self.step.sweep, self.step.drain
            if self.slow > 0:
                gather_slow_relics(c, self.slow * self.mass * self.step.scale_factor)
            if place_line(c, d, self.step.duration, warmth):
                align_buckets(c)
                warmth = self.use_units()
                place_line(c, d, self.step.duration, warmth)
        c.tail_cut = TAIL_CUT * warmth if c.weighted else INFINITY
        if c.grid.mixing:
            mix(c.grid, self.step.potential * c.unit * c.unit, c.bulk, c.tail)
        self.index(warmth)
        self.inverse.from_neutrinos = self.inverse.from_plasma[0] = self.inverse.from_plasma[1] = d.majorant = 0
        c.line.low = c.line.high = 0
        c.line.due = c.line.next_survey = INFINITY
        c.line.changed = False
        if not self.step.relic:
            if c.tail.weight >= c.bulk.weight and choose_light_weight(c, d, self.budget, 0):
                self.index(warmth)
            self.refresh()
            return
        set_decay_rates(c, d)
        if d.inverse:
            bound_plasma_inverse(c, d, &self.inverse)
        if self.recombining:
            bound_neutrino_inverse(c, d, &self.inverse)
        if choose_light_weight(c, d, self.budget, (self.inverse.from_neutrinos + self.inverse.from_plasma[0]
                                                   + self.inverse.from_plasma[1]) / self.step.hubble):
            self.index(warmth)
        c.bulk.rebuilt = True  # the tail's weight enters the bounds
        open_line(c, d, self.step.duration, warmth)
        set_decay_rates(c, d)
        self.refresh()
        survey_line(c, d, 0)
        start_clock(c.line, &c.stream)

    cdef double use_units(self) noexcept nogil:
        """Express the step in the unit of the stored momenta. Returns the neutrinos' temperature."""
        cdef State* c = self.c
        cdef double unit = c.stretch / self.step.scale_factor
        c.unit = unit
        self.plasma_energy = self.step.plasma_density * c.volume * self.step.scale_factor**3 / unit
        c.heat_tolerance = 1e-4 * self.plasma_energy
        c.temperature = self.step.temperature / unit
        c.coldness = 1 / c.temperature
        c.electron_mass2 = self.step.electron_mass2 / (unit * unit)
        self.decays.mass, self.decays.photon_mass2 = self.mass / unit, self.step.photon_mass2 / (unit * unit)
        return total_energy(c.bulk) / (MEAN_ENERGY * c.bulk.count) if c.bulk.count else c.temperature

    cdef double collision_rate(self) noexcept nogil:
        """Of a typical thermal neutrino."""
        return 3.3 * self.weak.fermi_constant**2 * self.step.temperature**5

    cdef void index(self, double warmth) noexcept nogil:
        cdef State* c = self.c
        open_step(c.bulk, self.step.duration)
        open_step(c.tail, self.step.duration)
        refill(c.grid, c.bulk, c.tail, c.volume * c.stretch**3, warmth)

    cdef void refresh(self) noexcept nogil:
        """Follow the cell's plasma temperature, and every majorant that depends on it."""
        cdef State* c = self.c
        cdef double ratio = 1 + c.heat / self.plasma_energy
        if ratio < 0.01:  # one event took more than this small plasma has
            ratio = 0.01
            c.violations += 1
        c.heat_seen = c.heat
        c.temperature = self.step.temperature / c.unit * pow(ratio, 1 / self.step.stiffness)
        c.coldness = 1 / c.temperature
        set_majorants(&self.weak, c)
        if self.thermal_daughters:
            set_decay_rates(c, &self.decays)
            if self.decays.inverse:
                bound_plasma_inverse(c, &self.decays, &self.inverse)
            c.bulk.rebuilt |= c.temperature > self.inverse.valid_below

    cdef void run(self) noexcept nogil:
        """The event loop."""
        cdef State* c = self.c
        cdef Weak* weak = &self.weak
        cdef Pool* bulk = c.bulk
        cdef Pool* tail = c.tail
        cdef double end = self.step.duration, now = 0, stop, total, target, scatterings, productions, others = 0
        cdef Rates soft, mixed, hard
        cdef double per_bulk = 1 / bulk.weight, per_tail = 1 / tail.weight, per_relic = 1 / c.relics.weight
        cdef double[8] rates = [0, 0, 0, 0, 0, 0, 0, 0]
        cdef bint extras = self.step.relic or tail.count > 0, had_tail = False
        cdef int channel, i
        # The mean of the control variates is integrated at evenly spaced times with a random offset.
        cdef double audits = (rates_of(weak, bulk, bulk).pairs + rates_of(weak, bulk, tail).pairs) * end / 150
        cdef double spacing = end / <int> min(audits + 2, 200.0)
        cdef double audit = spacing * uniform(&c.stream) if c.weighted else INFINITY
        while True:
            if bulk.stale:
                rebuild(bulk)
            if plasma_is_stale(c):
                self.refresh()
            soft = rates_of(weak, bulk, bulk)
            scatterings = scattering_rate(weak, bulk)
            productions = weak.production * per_bulk
            stop = min(audit, end)
            if extras:
                if tail.stale:
                    rebuild(tail)
                if self.recombining and (bulk.rebuilt or tail.rebuilt):
                    bound_neutrino_inverse(c, &self.decays, &self.inverse)
                if c.line.changed:
                    update_rates(c.line, now)
                stop = min(stop, c.line.due, c.line.next_survey)
                if tail.count or had_tail:
                    mixed, hard = rates_of(weak, bulk, tail), rates_of(weak, tail, tail)
                    rates[3], rates[4], rates[5] = mixed.pairs, scattering_rate(weak, tail), mixed.annihilations
                    rates[6], rates[7] = hard.pairs, hard.annihilations
                    had_tail = tail.count > 0
                rates[0] = self.inverse.from_neutrinos * per_tail
                rates[1] = self.decays.majorant * c.relics.count
                rates[2] = (self.inverse.from_plasma[0] + self.inverse.from_plasma[1]) * per_relic
                others = (rates[0] + rates[1]) + (rates[2] + rates[3]) + ((rates[4] + rates[5]) + (rates[6] + rates[7]))
            total = (soft.pairs + scatterings) + (soft.annihilations + productions) + others
            now += waiting_time(&c.stream) / total
            if not now < stop:  # the clock has no memory, so it restarts at the stop
                now = stop
                if stop == end:
                    return
                if stop == audit:
                    audit_noise(c, weak, spacing)
                    audit += spacing
                elif stop == c.line.next_survey:
                    survey_line(c, &self.decays, now)
                else:
                    c.time_left = end - now
                    decay_at_rest(c, &self.decays, now)
                continue
            c.time_left = end - now
            c.candidates += 1
            target = uniform(&c.stream) * total
            if target < soft.pairs:
                try_pair(c, bulk, bulk)
            elif target < soft.pairs + scatterings:
                try_scattering(c, weak, bulk)
            elif target < soft.pairs + scatterings + soft.annihilations:
                try_annihilation(c, weak, bulk, bulk)
            elif others == 0 or target < total - others:
                try_production(c, weak)
            else:
                target -= total - others
                channel = 0
                for i in range(8):
                    if rates[i] > 0:
                        channel = i
                        target -= rates[i]
                        if target < 0:
                            break
                self.try_other(channel)

    cdef inline void try_other(self, int channel) noexcept nogil:
        cdef State* c = self.c
        if channel == 0:
            try_neutrino_inverse(c, &self.decays, &self.inverse)
        elif channel == 1:
            try_decay(c, &self.decays)
        elif channel == 2:
            try_plasma_inverse(c, &self.decays, &self.inverse)
        elif channel == 3:
            try_pair(c, c.bulk, c.tail)
        elif channel == 4:
            try_scattering(c, &self.weak, c.tail)
        elif channel == 5:
            try_annihilation(c, &self.weak, c.bulk, c.tail)
        elif channel == 6:
            try_pair(c, c.tail, c.tail)
        else:
            try_annihilation(c, &self.weak, c.tail, c.tail)

    cdef void close(self, double* row) noexcept nogil:
        """Return the noise, and report in the order of TALLIES."""
        cdef State* c = self.c
        cdef double unit = c.unit, energy, momentum, a = self.step.scale_factor
        cdef double relaxations = self.collision_rate() * self.step.duration / 3.7  # of the exchanged energy
        cdef double heat, warming
        cdef Py_ssize_t i
        if relaxations > 1.5:  # the plasma has already taken back the noise of all but the end of this step
            c.noise_energy *= 1.5 / relaxations
            c.noise_number *= 1.5 / relaxations
        heat = c.heat + c.noise_energy - c.rounded_energy
        warming = pow(max(1 + heat / self.plasma_energy, 0.01), 1 / self.step.stiffness)
        fold_exposure(c, self.captures, self.step.duration, 0.5 * (1 + warming) * self.step.temperature, &row[12])
        row[7], row[8] = c.noise_energy * unit, c.noise_number
        settle(c)
        update_gains(c)
        row[0] = c.heat * unit
        row[1] = (c.bulk.weight * total_energy(c.bulk) + c.tail.weight * total_energy(c.tail)) * c.stretch / a
        row[2] = c.bulk.weight * c.bulk.count + c.tail.weight * c.tail.count
        row[3] = row[4] = row[5] = 0
        if self.step.relic:
            for i in range(c.relics.count):
                momentum = c.relics.momenta[i] / a
                energy = sqrt(momentum * momentum + self.mass * self.mass)
                row[3] += energy
                row[4] += momentum * momentum / energy
            momentum, energy = c.line.momentum / a, c.line.energy * unit
            row[3] = row[3] * c.relics.weight + energy * c.line.relics
            row[4] = (row[4] * c.relics.weight + momentum * momentum / energy * c.line.relics) / 3
            row[5] = c.relics.weight * c.relics.count + c.line.relics
        row[6] = c.decays
        row[9], row[10], row[11] = c.candidates, c.accepted, c.violations

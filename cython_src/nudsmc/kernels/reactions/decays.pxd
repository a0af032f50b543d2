# Direct decays of relics, at rest and moving. No function here can fail.

from nudsmc.kernels.particles.cell cimport State


cdef enum:
    # Channels
    NEUTRINOS = 0                     # three flavours of nu nubar
    RADIATIVE = 3                     # three flavours of nu gamma
    ELECTRONS = 6
    PHOTONS = 7
    EVENTS = 8
    CHANNELS = 9


cdef struct Events:                   # presimulated decays, in the relic's rest frame
    int count
    const double* cumulative          # probability up to and including each event
    const int* start                  # of each event's neutrinos; one more entry than events
    const int* flavour
    const double* fraction            # energy over the relic's mass
    const unsigned char* prompt       # per event: its neutrinos are boosted and blocked


cdef struct Decays:
    double mass, photon_mass2         # in stored units
    double states
    bint inverse, fermion
    double widths[CHANNELS]           # MeV, in the rest frame, with thermal masses
    double neutrino_share             # of the vacuum width
    Events events
    double line_width                 # relative; 0 for a cold line
    double sweep                      # the rate at which ln p slips across the line; 0 in a fixed volume
    double drain[3]                   # the rate at which an excess in the line fades, by flavour
    double ceilings[CHANNELS]         # bounds on (m/E) times the statistical factor
    double majorant                   # per moving relic


cdef void set_decay_rates(State* c, Decays* d) noexcept nogil
cdef void decay_at_rest(State* c, Decays* d, double now) noexcept nogil
cdef void try_decay(State* c, Decays* d) noexcept nogil
cdef double daughter_mass2(State* c, Decays* d, int channel) noexcept nogil
cdef double plasma_factor(State* c, int channel, double e1, double e2) noexcept nogil

"""Every family of reactions that the Monte Carlo runs. Nothing else knows of them."""

from nudsmc.kernels.reactions.electron_pairs import Annihilation, Production
from nudsmc.kernels.reactions.electron_scattering import ElectronScattering
from nudsmc.kernels.reactions.inelastic import InelasticOnElectrons, InelasticPairs
from nudsmc.kernels.reactions.moving_decays import MovingDecays
from nudsmc.kernels.reactions.neutrino_fusion import NeutrinoFusion
from nudsmc.kernels.reactions.neutrino_pairs import NeutrinoPairs
from nudsmc.kernels.reactions.plasma_exchange import PlasmaExchange
from nudsmc.kernels.reactions.plasma_fusion import PlasmaFusion
from nudsmc.kernels.reactions.slow_decays import SlowDecays
from nudsmc.kernels.reactions.stopped_decays import StoppedDecays

# The order decides which reaction a random number picks: add to the end, and a run in which the new one is closed keeps
# its bits.
FAMILIES = (
    NeutrinoPairs,
    ElectronScattering,
    Annihilation,
    Production,
    NeutrinoFusion,
    MovingDecays,
    PlasmaFusion,
    SlowDecays,
    StoppedDecays,
    InelasticOnElectrons,
    InelasticPairs,
    PlasmaExchange,
)

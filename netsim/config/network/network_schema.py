# ruff: noqa: F401
from netsim.config.network.gains import PathLossSection, Teams
from netsim.config.network.kinds import NETWORK_KINDS
from netsim.config.network.made_links import MadeLinks
from netsim.config.network.measured import LinkSection
from netsim.config.network.positions import LinksKind
from netsim.config.network.topologies import EdgeSection

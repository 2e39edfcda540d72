"""The keys of a scenario file that describe fading."""

from typing import Annotated, Any, Literal

from pydantic import Field

from netsim.config.network.context import ChangeSection
from netsim.config.section import Finite, Positive
from netsim.model.channel.fading import Fading


class FadingSection(ChangeSection):
    """Time is cut into blocks, and in each block the path between each two nodes gets a random
    factor whose mean is 1."""

    kind: Literal["rayleigh", "rician"]
    """`"rayleigh"` has only scattered paths, and `"rician"` has a steady one too."""
    coherence_s: Positive
    """The length of a block."""
    k_db: Finite | None = None
    """For Rician fading, the power of the steady path over that of the scattered ones. Without it,
    that is 6 dB."""
    doppler_hz: Annotated[Finite, Field(ge=0)] | None = None
    """The Doppler frequency, which correlates the blocks as in
    [Clarke's model](../background/time.md#fading). Without it, blocks are independent."""
    known_after_blocks: Annotated[int, Field(ge=0)] | None = None
    """Schedulers see the channel of this many blocks ago, and the mean channel until there is one.
    Bits still move at the true rates."""
    by_path: bool | None = None
    """With `false`, every gain fades by itself, even where links share a node. That is how results
    of earlier versions were made, and they open with it."""
    per_channel: bool | None = None
    """With `true`, each channel fades by itself."""
    stores = Fading

    @classmethod
    def keys_of(cls, value: Fading) -> dict[str, Any]:
        keys = super().keys_of(value)
        return keys if value.per_channel else {k: x for k, x in keys.items() if k != "per_channel"}

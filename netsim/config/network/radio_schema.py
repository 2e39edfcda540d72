"""The keys of a scenario file that describe the radios."""

from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from netsim.config.section import Finite, Positive, Section
from netsim.errors import InputError
from netsim.model.paths.propagation import PathLoss, unused_keys
from netsim.model.radio.curves import RateCurve, noise_over

PROPAGATION_KEYS = ("path_loss", *(each.name for each in fields(PathLoss)[1:] if each.init))

POSITION_KEYS = (*PROPAGATION_KEYS, "antenna")


class BackoffRange(Section):
    up_to: Finite


class AntennaSection(Section):
    """`radio.antenna` gives every radio a [beam](../background/sites.md#antennas), which points
    along its link."""

    gain_db: Finite
    """The gain along the beam."""
    beamwidth_deg: Positive
    """The whole angle within which the gain is at most 3 dB lower."""
    sidelobe_db: Annotated[Finite, Field(ge=0)]
    """How much lower the gain is at most, in any direction."""


class Radio(Section):
    """These keys describe the radios. A conflict graph or a topology takes only `channels`, and
    cardinality rates take none. The keys of path loss are for networks that have positions."""

    power_dbm: Finite | list[Finite] = 30.0
    """The full power of a sender: one number, or a list with one for each link. If you set it, it
    takes the place of a table's column."""
    noise_dbm: Finite | list[Finite] | None = None
    """The noise at a receiver, in the same forms. Without it, that is the larger of −100 dBm and
    −167 dBm/Hz over the bandwidth."""
    noise_dbm_per_hz: Finite | None = None
    """The density of the noise, in place of `noise_dbm`. It needs `bandwidth_hz`, or a Wi-Fi
    table of rates."""
    bandwidth_hz: Positive | None = None
    """The bandwidth B of a channel. Without it, that is 20 MHz with a Wi-Fi table of rates, and
    otherwise 1 Hz."""
    path_loss: Literal[
        "power-law", "free-space", "itu-1411", "3gpp-uma", "3gpp-umi", "3gpp-indoor"
    ] = "power-law"
    """How the gain falls with distance: `"power-law"`, `"free-space"`, `"itu-1411"` (ITU-R P.1411,
    short range), or one of [the 3GPP models](../background/model.md#path-loss) `"3gpp-uma"`,
    `"3gpp-umi"` and `"3gpp-indoor"`. A distance under 1 m counts as 1 m."""
    exponent: Positive = PathLoss.exponent
    """For the power law, in which the gain is distance^−exponent."""
    frequency_hz: Positive = PathLoss.frequency_hz
    """The carrier frequency, for every model but the power law."""
    antenna_height_m: Positive | None = None
    """The height of all antennas for `"itu-1411"`, and that of the user in the 3GPP models. Without
    it, those are the heights in the positions, or 1.5 m if they have none."""
    antenna_gain_db: Finite = PathLoss.antenna_gain_db
    """Added to the gain from each sender to its own receiver, and not to interference."""
    antenna: AntennaSection | None = None
    """A table of the [keys of an antenna](#an-antenna), which shapes interference too."""
    isolation_db: Annotated[Finite, Field(ge=0)] | None = None
    """The loss between two radios of one node. Without it, that is 40 dB; or, with a matrix of
    gains, what the matrix says."""
    line_of_sight: bool | None = None
    """For the 3GPP models, `true` gives every path a line of sight, and `false` none. Without it,
    that is [drawn for each path](../background/model.md#lines-of-sight)."""
    mast_height_m: Positive | None = None
    """For the 3GPP models. Without it, the mast is 25 m high for `"3gpp-uma"`, 10 m for
    `"3gpp-umi"` and 3 m indoors."""
    shadowing_db: Finite | None = None
    """The standard deviation of log-normal shadowing, which is drawn once for each
    [path](../background/model.md#gains-belong-to-paths)."""
    fading: dict[str, Any] | None = None
    """A table of the [keys of fading](#fading)."""
    backoff_db: list[Finite] | BackoffRange | None = None
    """The powers that a link may choose from, in dB below its `power_dbm`, as in `[0, 10, 20]`.
    `{ up_to = 30 }` offers any power in that range. The highest on offer counts as full power.
    Without it, there is only `power_dbm`."""
    channels: Annotated[int, Field(ge=1)] | None = None
    """The number of channels, which count from 0. Each has the full bandwidth.
    Without it, links use the channel to which they are pinned, or else channel 0."""
    circuit_w: Annotated[Finite, Field(ge=0)] | None = None
    """The power that each active sender draws, beside what it radiates. It changes only the energy.
    """
    at_most_one_of = (("noise_dbm", "noise_dbm_per_hz"),)

    @model_validator(mode="after")
    def _keys_suit_the_path_loss(self) -> Self:
        if given := unused_keys(self.path_loss) & self.model_fields_set:
            key = min(given)
            raise InputError(
                f"{key} has no effect on {self.path_loss} path loss. Remove it, or set path_loss."
            )
        return self

    def filled_in(self, rate: RateCurve) -> Self:
        """With the bandwidth and the noise that are in force under this rate curve."""
        _, bandwidth_hz = rate.in_band(self.bandwidth_hz)
        if self.noise_dbm_per_hz is not None and not self.bandwidth_hz and bandwidth_hz == 1:
            raise InputError(
                "radio.noise_dbm_per_hz is a density, and there is no band to take it over. Set "
                "radio.bandwidth_hz, or give radio.noise_dbm."
            )
        noise_dbm = self.noise_dbm
        if noise_dbm is None:
            noise_dbm = noise_over(bandwidth_hz, self.noise_dbm_per_hz)
        return self.model_copy(update={"bandwidth_hz": bandwidth_hz, "noise_dbm": noise_dbm})

    @property
    def unused_keys(self) -> set[str]:
        unused = unused_keys(self.path_loss)
        return unused if self.noise_dbm_per_hz is None else unused | {"noise_dbm"}

"""Platforms by name."""

from majstim.errors import MajstimError, quoted
from majstim.hardware.platform import Platform
from majstim.parts import Catalogue

PLATFORMS = Catalogue(
    "hardware",
    Platform,
    "majstim.hardware.platforms",
    lambda name, function: Platform(name=name, write=function),
)

HARDWARE_NAMES = tuple(PLATFORMS.records)


def find_platform(spec: str | Platform) -> Platform:
    platform, option = PLATFORMS.find(spec)
    if option:
        raise MajstimError(f"the platform {platform.name} takes no option: {quoted(option)}.")
    return platform


def native_tags(*others: Platform) -> list[str]:
    """Those of these platforms and of the built-in ones, to which a circuit may be lowered."""
    platforms = [*others, *PLATFORMS.records.values()]
    return list(dict.fromkeys(word for platform in platforms for word in platform.native_tags))

"""Reference samplers. Each draws from `rng.random` alone, so any generator can drive it."""

from rngcheck.generators.samplers.gaussian import box_muller, sum_of_uniforms

__all__ = ["box_muller", "sum_of_uniforms"]

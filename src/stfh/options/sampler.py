"""The options of a run of the sampler."""

from dataclasses import dataclass

from stfh.options.declare import option


@dataclass(frozen=True, kw_only=True)
class SamplerOptions:
    """The run."""

    seed: int = option(1, "The seed of every random number.", least=0)
    chains: int = option(4, "The number of chains.", least=1)
    warmup: int | None = option(
        None, "Warm-up sweeps for each chain; by default set by size.", least=0
    )
    draws: int | None = option(None, "Draws for each chain; by default until converged.", least=10)
    cores: int | None = option(
        None, "Cores to use; by default all. The draws do not depend on it.", least=1
    )

"""Model structures, and their translation into the sampler's arrays."""

from stfh.model.structure import PRESETS, STRUCTURES, Model, Structure

__all__ = ["PRESETS", "STRUCTURES", "Model", "Structure"]

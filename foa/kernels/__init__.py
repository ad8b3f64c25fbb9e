"""Kernels: the matrix exp(-rate * T), applied without the caller seeing how it is held."""

from .base import Average, Kernel
from .dense import DenseKernel

__all__ = ["Average", "DenseKernel", "Kernel"]

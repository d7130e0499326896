"""Theorems as experiments that could refute them, each with a negative control."""

from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.verify import verify_theorem

__all__ = ["Claim", "Lab", "verify_theorem"]

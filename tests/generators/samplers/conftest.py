import numpy as np
import pytest


class Scripted(np.random.Generator):
    """Gives the listed uniforms over and over."""

    def __init__(self, *uniforms):
        super().__init__(np.random.PCG64(0))
        self.uniforms = np.array(uniforms, dtype=float)

    def random(self, size):
        result = np.resize(self.uniforms, size)
        self.uniforms = np.roll(self.uniforms, -result.size)
        return result


@pytest.fixture
def scripted():
    return Scripted

"""The tests of SP 800-90B, section 5: may the samples count as IID?"""

from rngcheck.statistics.entropy.iid.assessment import assess_iid
from rngcheck.statistics.entropy.iid.outcome import Counters, IidOutcome, IidTest

__all__ = ["Counters", "IidOutcome", "IidTest", "assess_iid"]

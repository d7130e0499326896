"""Min-entropy of raw noise, as NIST SP 800-90B estimates it."""

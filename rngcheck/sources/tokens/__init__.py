"""A source of tokens -> its inferred format -> blocks of symbols."""

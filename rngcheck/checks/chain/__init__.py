"""check_chain: its function, how it opens draws, and how it judges them."""

def gamma(rng, n, shape):
    return rng.gamma(shape, size=n)


def coin(rng, n, heads):
    return ["H" if u < heads else "T" for u in rng.random(n)]

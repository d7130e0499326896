"""Four tests as a course gives them.

Their p-values are the usual approximations, which do not hold in the far tail, so they never
decide a verdict.
"""

"""The report of a sampler that must pass."""

from rngcheck import check_sampler


def passing(sampler, law, **options):
    report = check_sampler(sampler, law, seed=1, **options)
    report.require()
    return report

"""Comparing a summary with exact answers."""

# Each test has a fixed seed, and luck alone would fail one comparison in 100 000.
ERRORS = 4.5


def assert_mean(table, name, exact):
    assert abs(table.loc[name, "mean"] - exact) <= ERRORS * table.loc[name, "mcse"], table.loc[name]


def assert_distribution(table, name, exact, most_error=1.0):
    """`exact` is one of SciPy's. The errors of the interval's ends are below so many sds."""
    row = table.loc[name]

    assert_mean(table, name, exact.mean())
    assert abs(row["sd"] - exact.std()) < ERRORS * row["mcse_sd"], row
    for label, probability in [("2.5%", 0.025), ("50%", 0.5), ("97.5%", 0.975)]:
        assert abs(row[label] - exact.ppf(probability)) < ERRORS * row[f"mcse_{label}"], row
        assert row[f"mcse_{label}"] < most_error * exact.std(), row


def assert_evidence(fit, exact):
    found = fit.log_evidence

    assert abs(found.mean - exact) < ERRORS * found.mcse < 0.05, (found, exact)

"""Each family has the moments that it is written with, in the draws and in the kernel's density."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import elbpeg
from elbpeg.errors import EstimationError, InputError, ModelError
from elbpeg.inference.posterior.marginals import marginal
from elbpeg.language.model_file.prior import Prior
from fits import PUBLISHED, bayesian, summary

US = elbpeg.load_model().complete(PUBLISHED / "implied_parameters_us.yaml")


def prior(family, **keys):
    return {"family": family, **keys}


SQUARE = stats.invgamma(4.5, scale=10)
MEAN = SQUARE.expect(np.sqrt)


def inverse_gamma_1(x):
    """Dynare's first type is the square root of an inverse gamma."""
    return SQUARE.logpdf(x**2) + np.log(x)


FAMILIES = [
    (prior("beta_pdf", mean=0.6, sd=0.2), stats.beta(3, 2).logpdf),
    (prior("beta", mean=2.2, sd=0.4, support=[1, 3]), stats.beta(3, 2, 1, 2).logpdf),
    (prior("gamma", mean=2, sd=1), stats.gamma(4, scale=0.5).logpdf),
    (prior("gamma", mean=3, sd=1, shift=1), stats.gamma(4, 1, 0.5).logpdf),
    (prior("gamma", mean=-2, sd=1), lambda x: stats.gamma(4, scale=0.5).logpdf(-x)),
    (prior("normal", mean=1.5, sd=0.25), stats.norm(1.5, 0.25).logpdf),
    (prior("uniform", mean=1, sd=3**-0.5), stats.uniform(0, 2).logpdf),
    (prior("inv_gamma2_pdf", mean=1, sd=0.25), stats.invgamma(18, scale=17).logpdf),
    (prior("inv_gamma1_pdf", mean=MEAN, sd=(SQUARE.mean() - MEAN**2) ** 0.5), inverse_gamma_1),
    (prior("weibull", mean=np.pi**0.5, sd=(4 - np.pi) ** 0.5), stats.weibull_min(2, 0, 2).logpdf),
    (
        prior("lognormal", mean=np.exp(0.125), sd=(np.exp(0.5) - np.exp(0.25)) ** 0.5),
        stats.lognorm(0.5).logpdf,
    ),
    (prior("lognormal", median=-5, log_sd=1), lambda x: stats.lognorm(1, scale=5).logpdf(-x)),
    (prior("loguniform", support=[0.1, 5]), stats.loguniform(0.1, 5).logpdf),
]


@pytest.mark.parametrize(("written", "log_pdf"), FAMILIES, ids=[x["family"] for x, _ in FAMILIES])
def test_the_draws_and_the_kernel_follow_the_familys_density(written, log_pdf):
    # Spending may have either sign, and is too weak here to change the duration.
    hold = {name: x for name, x in US.items() if name != "g"} | {"s_c": 1 - 1e-9}
    bayes = bayesian("us", hold=hold, priors={"g": written})
    (found,) = bayes.prior.marginals
    u = np.sort(found.draw(np.random.default_rng(0), 4000))
    x = found.values(u)
    grid = np.linspace(*np.quantile(x, [0, 1]), 20_001)
    cdf = np.cumsum(np.exp(log_pdf(grid)))
    assert stats.kstest(x, lambda at: np.interp(at, grid, cdf / cdf[-1])).pvalue > 0.01
    assert found.below(np.quantile(x, 0.2)) == approx(0.2, abs=0.02)

    u = u[200:-200:200]
    jacobian = np.abs(found.values(u + 1e-6) - found.values(u - 1e-6))
    difference = bayes.log_densities()(u[:, None])[0] - log_pdf(found.values(u)) - np.log(jacobian)
    assert np.ptp(difference) < 1e-6


def test_an_inverse_gamma_may_have_an_infinite_sd():
    found = marginal(Prior.check(prior("inv_gamma", mean=0.1, sd="inf"), "test"))
    assert found.length * found.standard.median() == approx(0.1 / (np.pi * np.log(2)) ** 0.5)


def test_a_truncated_prior_is_drawn_inside_its_ends():
    cut = prior("normal", mean=1.5, sd=0.25, truncate=[2, None])
    bayes = bayesian("us", priors={"phi_pi": cut})
    found = bayes.prior.marginals[list(bayes.prior.free).index("phi_pi")]
    x = found.values(found.draw(np.random.default_rng(0), 2000))
    assert stats.kstest(x, stats.truncnorm(2, np.inf, 1.5, 0.25).cdf).pvalue > 0.01


@pytest.mark.parametrize("family", ["normal", "gamma", "inv_gamma", "inv_gamma2", "weibull"])
def test_a_wider_prior_keeps_its_mean(family):
    found = marginal(Prior.check(prior(family, mean=2, sd=0.3), "test"), widen=2)
    moments = (
        found.start + found.length * found.standard.mean(),
        found.length * found.standard.std(),
    )
    assert moments == approx((2, 0.6))


def test_a_parameter_without_a_prior_gets_the_default_and_is_named(edited):
    model = edited("  kappa: {family: lognormal, median: 0.02, log_sd: 1}\n", "")
    bayes = bayesian("us", model=model.place)
    assert bayes.notes == [
        "kappa has no prior, so it gets the default: loguniform, support [0.0001, 1]."
    ]
    assert "s_c" not in bayes.prior.free and bayes.problem.objective.hold == {"s_c": 0.77}


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"h": prior("beta", mean=1.2, sd=0.1)}, "priors.h: a beta prior's mean must lie between"),
        ({"h": prior("beta", mean=0.9, sd=0.4)}, "needs an sd below 0.3"),
        ({"h": prior("betta", mean=0.5, sd=0.1)}, "priors.h.family: input should be 'beta'"),
        ({"h": prior("gamma", mean=0.5)}, "a gamma prior takes mean, sd"),
        ({"h": prior("gamma", mean=0, sd=1)}, "cannot be centred where it starts"),
        ({"h": prior("normal", mean=1, sd=-1)}, "priors.h.sd: input should be greater than 0"),
        ({"h": prior("normal", mean=1, sd=1, truncate=[2, 1])}, "truncate must be"),
        ({"h": prior("normal", mean=0.5, sd=0.01, truncate=[5, 6])}, "has no mass between"),
        ({"h": "beta_pdf, 0.7, 0.1"}, "must be a mapping such as"),
        ({"hh": 0.5}, "'hh' is not a parameter. Did you mean 'h'"),
        ({"s_c": 1.5}, r"s_c must lie in \(0, 1\)"),
        ({"p_s": prior("normal", mean=0.9, sd=0.1)}, r"puts 16% of its mass outside .*\[0, 1\)"),
        ({"sigma": prior("gamma", mean=-1, sd=1)}, "puts 100% of its mass outside"),
    ],
)
def test_an_impossible_prior_is_named(written, message):
    with pytest.raises(InputError, match=message):
        elbpeg.posterior(summary("us"), priors=written)


def test_a_model_files_prior_is_refused_with_that_file(edited):
    with pytest.raises(ModelError, match=r"mine\.yaml: priors: 'hh' is not a parameter"):
        edited("  h: {family", "  hh: {family")
    with pytest.raises(InputError, match=r"mine\.yaml: priors: p_s \(gamma.*outside the valid"):
        elbpeg.posterior(summary("us"), model=edited("p_s: {family: beta", "p_s: {family: gamma"))


def test_a_prior_with_almost_no_mass_on_the_duration_is_named():
    tiny = {"xi": prior("lognormal", median=-0.001, log_sd=0.1)}
    with pytest.raises(EstimationError, match=r"almost no mass on the data's duration.*that of xi"):
        elbpeg.posterior(summary("us"), priors=tiny, exit="taylor")
